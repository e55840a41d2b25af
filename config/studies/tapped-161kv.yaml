# Distance zones for a 161 kV line with three terminals and a source behind each. The data are made up.
#
#   HILL ----+---- LAKE ---- FORD ---- QUAY
#            |        \----- MINE
#           PORT
#
#   faultwatch settings config/studies/tapped-161kv.yaml --plots zones.html
name: Tapped 161 kV line
kv: 161
frequency_hz: 60

sources:
  - {bus: HILL, r1_ohm: 0.5, x1_ohm: 8, r0_ohm: 0.8, x0_ohm: 10}
  - {bus: PORT, r1_ohm: 1.0, x1_ohm: 14, r0_ohm: 1.2, x0_ohm: 12}
  - {bus: QUAY, r1_ohm: 0.8, x1_ohm: 11, r0_ohm: 1.0, x0_ohm: 15}

lines:
  - id: hill-lake-port
    sections:
      - {from: HILL, to: TAP, length_km: 24, r1_ohm: 1.2, x1_ohm: 9.6, r0_ohm: 6.0, x0_ohm: 28.8}
      - {from: TAP, to: LAKE, length_km: 18, r1_ohm: 0.9, x1_ohm: 7.2, r0_ohm: 4.5, x0_ohm: 21.6}
      - {from: TAP, to: PORT, length_km: 10, r1_ohm: 0.5, x1_ohm: 4.0, r0_ohm: 2.5, x0_ohm: 12.0}
  - id: lake-ford
    sections: [{from: LAKE, to: FORD, length_km: 35, r1_ohm: 1.75, x1_ohm: 14, r0_ohm: 8.75, x0_ohm: 42}]
  - id: lake-mine
    sections: [{from: LAKE, to: MINE, length_km: 20, r1_ohm: 1.0, x1_ohm: 8, r0_ohm: 5.0, x0_ohm: 24}]
  - id: ford-quay
    sections: [{from: FORD, to: QUAY, length_km: 30, r1_ohm: 1.5, x1_ohm: 12, r0_ohm: 7.5, x0_ohm: 36}]

# The usual rules, written out.
zones: {nearest_pct: 80, next_pct: 50, third_pct: 25, delays_cycles: [0, 20, 30]}

relays:
  # with_infeed lengthens zones 2 and 3 to reach their marks while the other ends feed in.
  - bus: HILL
    circuit: hill-lake-port
    ct: {primary_a: 1200, secondary_a: 5}
    vt_ratio: 1400
    distance: {shape: mho, with_infeed: true}
  # Left at the plain rules, to show what infeed then leaves uncovered.
  - bus: LAKE
    circuit: hill-lake-port
    distance: {shape: mho}
  - bus: PORT
    circuit: hill-lake-port
    distance: {shape: quadrilateral, resistance_ohm: 15, with_infeed: true}
