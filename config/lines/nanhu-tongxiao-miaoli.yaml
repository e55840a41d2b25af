# Three terminals, all overhead, given by a named conductor (Lin 2010, table 4-2).
#
#   NANHU ────── MIAOLI-B ────────────── TONGXIAO
#                   │
#                 MIAOLI

lines:
  - id: nanhu-tongxiao-miaoli
    name: 南湖–通霄–苗栗
    region: Hsinchu-Miaoli
    kv: 161
    frequency_hz: 60
    sections:
      - {from: NANHU, to: MIAOLI-B, conductor: ACSR636D, length_km: 16.231}
      - {from: MIAOLI, to: MIAOLI-B, conductor: ACSR636D, length_km: 4.709}
      # The table prints 40.918 km beside the totals of 40.198 km. The thesis's own tests use 40.918.
      - {from: TONGXIAO, to: MIAOLI-B, conductor: ACSR636D, length_km: 40.918}
    terminals:
      - {name: NANHU, recorders: [{station: NANHU}]}
      - {name: TONGXIAO, recorders: [{station: TONGXIAO}]}
      - {name: MIAOLI, recorders: [{station: MIAOLI}]}
