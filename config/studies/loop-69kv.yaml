# A 69 kV loop with one source, graded both ways round with directional relays. The data are made up.
#
#   source - MAIN ---- MILL
#             |         |
#            FARM ---- TOWN
#
#   faultwatch settings config/studies/loop-69kv.yaml --plots loop.html
name: 69 kV loop
kv: 69
frequency_hz: 60

sources:
  - {bus: MAIN, r1_ohm: 0.2, x1_ohm: 3.2, r0_ohm: 0.3, x0_ohm: 4.5}

lines:
  - id: main-mill
    sections: [{from: MAIN, to: MILL, length_km: 8, r1_ohm: 0.96, x1_ohm: 3.2, r0_ohm: 2.4, x0_ohm: 10.4}]
  - id: mill-town
    sections: [{from: MILL, to: TOWN, length_km: 6, r1_ohm: 0.72, x1_ohm: 2.4, r0_ohm: 1.8, x0_ohm: 7.8}]
  - id: town-farm
    sections: [{from: TOWN, to: FARM, length_km: 10, r1_ohm: 1.2, x1_ohm: 4.0, r0_ohm: 3.0, x0_ohm: 13.0}]
  - id: farm-main
    sections: [{from: FARM, to: MAIN, length_km: 7, r1_ohm: 0.84, x1_ohm: 2.8, r0_ohm: 2.1, x0_ohm: 9.1}]

grading: {interval_cycles: 18, fastest_cycles: 10}

relays:
  # Clockwise. The first relay's data serve the rest, through a YAML anchor.
  - &relay
    bus: MAIN
    circuit: main-mill
    ct: {primary_a: 600, secondary_a: 5}
    phase_overcurrent: {curve: iec-normal-inverse, tap_a: 5}
    ground_overcurrent: {curve: iec-normal-inverse, tap_a: 1}
  - {<<: *relay, bus: MILL, circuit: mill-town}
  - {<<: *relay, bus: TOWN, circuit: town-farm}
  - {<<: *relay, bus: FARM, circuit: farm-main}
  # Anticlockwise.
  - {<<: *relay, bus: MAIN, circuit: farm-main}
  - {<<: *relay, bus: FARM, circuit: town-farm}
  - {<<: *relay, bus: TOWN, circuit: mill-town}
  - {<<: *relay, bus: MILL, circuit: main-mill}
