"""Finds uploads in the inboxes, and decides when each is worth reading. Nothing here writes to an inbox.

watcher (hints) → scanner (what changed) → queue (what first)
"""
