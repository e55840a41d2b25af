# Three terminals and six sections (Lin 2010, Appendix A, entries 802, 804 and 806).
#
#   TAITUNG ────── #39 ────── J1 ─ M4 ══ TAIMA
#                   │
#                   Z1 ══ ZHIBEN

lines:
  - id: taitung-taima-zhiben
    name: 台東–太麻–知本
    region: Taitung
    kv: 161
    frequency_hz: 60
    tolerances: {z1_pct: 5}   # for this line alone, whose cables' constants are estimates
    sections:
      - {from: TAITUNG, to: "#39", conductor: ACSR477S, length_km: 12.17}
      - {from: ZHIBEN, to: Z1, kind: cable, length_km: 1.696,
         r1_ohm: 0.0349, x1_ohm: 0.3255, b1_us: 136.228, r0_ohm: 0.1408, x0_ohm: 0.1747, b0_us: 136.228}
      # The table has zeros for this span, so it takes its conductor's constants.
      - {from: Z1, to: "#39", conductor: ACSR477S, length_km: 0.282}
      - {from: TAIMA, to: M4, kind: cable, length_km: 2.0,
         r1_ohm: 0.0328, x1_ohm: 0.2006, b1_us: 340.768, r0_ohm: 0.1412, x0_ohm: 0.3616, b0_us: 354.768}
      # Constants may also stand in the section per km.
      - {from: M4, to: J1, kind: overhead, length_km: 0.512,
         r1_ohm_per_km: 0.1418, x1_ohm_per_km: 0.4961, b1_us_per_km: 3.080,
         r0_ohm_per_km: 0.3246, x0_ohm_per_km: 1.5346, b0_us_per_km: 1.846}
      - {from: J1, to: "#39", conductor: ACSR477S, length_km: 13.623}
    terminals:
      - {name: TAITUNG, recorders: [{station: TAITUNG}]}
      - {name: TAIMA, recorders: [{station: TAIMA}]}
      - {name: ZHIBEN, recorders: [{station: ZHIBEN}]}
