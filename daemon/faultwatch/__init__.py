"""The daemon and its commands. The command line and the messages are the interface; the modules are not."""
