# Three terminals and six sections of overhead line and cable (Lin 2010, table 4-5).
# Do not take them from its table 4-6, where several R0 are ten times too large; `check` warns of such values.
#
#   LONGTAN ═ #1 ─ #2 ──────── #38 ──── #56 ═══ LIUJIA
#                               │
#                             MEIHU

lines:
  - id: longtan-meihu-liujia
    name: 龍潭–梅湖–六家紅線
    region: Hsinchu-Miaoli
    kv: 161
    frequency_hz: 60
    sections:                 # a name that starts with # needs quotes, or YAML takes it for a comment
      - {from: LONGTAN, to: "#1", kind: cable, length_km: 0.1,
         r1_ohm: 0.0018, x1_ohm: 0.0147, b1_us: 10.651, r0_ohm: 0.2940, x0_ohm: 0.1396, b0_us: 0}
      - {from: "#1", to: "#2", conductor: ACSR795D, length_km: 0.72}
      - {from: "#2", to: "#38", conductor: ACSR636D, length_km: 10.7}
      - {from: MEIHU, to: "#38", conductor: ACSR795D, length_km: 5.85}
      - {from: LIUJIA, to: "#56", kind: cable, length_km: 3.78,
         r1_ohm: 0.0435, x1_ohm: 0.3194, b1_us: 632.016, r0_ohm: 0.3081, x0_ohm: 0.7836, b0_us: 632.016}
      - {from: "#56", to: "#38", conductor: ACSR795D, length_km: 5.6}
    terminals:
      - {name: LONGTAN, recorders: [{station: LONGTAN}]}
      - {name: MEIHU, recorders: [{station: MEIHU}]}
      - {name: LIUJIA, recorders: [{station: LIUJIA}]}
