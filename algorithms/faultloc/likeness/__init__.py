"""Whether recordings show the same disturbance, judged by their waveforms alone."""

from faultloc.likeness.signatures import Signature, signature

__all__ = ["Signature", "signature"]
