"""Hands simulated lines and records to faultloc, with no files between."""

import numpy as np

import faultlab
from faultloc.line import Line, Section
from faultloc.recording import Recording


def model(line: faultlab.Line) -> Line:
    sections = tuple(
        Section(
            section.from_node,
            section.to_node,
            "cable" if section.kind == "cable" else "overhead",
            section.length_km,
            r1_ohm=section.z1_ohm.real,
            x1_ohm=section.z1_ohm.imag,
            r0_ohm=section.z0_ohm.real,
            x0_ohm=section.z0_ohm.imag,
            b1_us=section.b1_us,
            b0_us=section.b0_us,
        )
        for section in line.sections
    )
    return Line(sections, line.kv, line.frequency_hz)


def recording(record: faultlab.Record) -> Recording:
    return Recording(
        terminal=record.terminal,
        start_s=record.start.timestamp(),
        time_s=record.time_s,
        samples=np.array(record.samples),
        skew_s=record.skew_s,
        status=record.status,
        recorder=record.device,
        trigger_s=record.trigger_s,
    )
