# Two terminals and four sections, each given by its totals (Lin 2010, table 3-3).
#
#   JIAMIN ─── J1 ───────── J2 ─── J3 ═ DOUGONG        ─ overhead   ═ cable

lines:
  - id: jiamin-dougong        # used in topics and labels
    name: 嘉民–斗工
    region: Chiayi-Yunlin
    kv: 161
    frequency_hz: 60
    sections:
      - {from: JIAMIN, to: J1, kind: overhead, length_km: 6.556,
         r1_ohm: 0.2472, x1_ohm: 2.2140, b1_us: 32.124, r0_ohm: 1.6239, x0_ohm: 6.6386, b0_us: 17.609,
         towers: ../towers/jiamin-j1.csv}   # made up, to show the format
      - {from: J1, to: J2, kind: overhead, length_km: 26.136,
         r1_ohm: 1.2990, x1_ohm: 8.8444, b1_us: 128.20, r0_ohm: 9.9212, x0_ohm: 31.0156, b0_us: 69.760}
      - {from: J2, to: J3, kind: overhead, length_km: 5.945,
         r1_ohm: 0.2241, x1_ohm: 2.0076, b1_us: 29.131, r0_ohm: 1.4726, x0_ohm: 6.0199, b0_us: 15.968}
      # The table lists this cable with B0 = 0. That is allowed, and is used as it stands.
      - {from: J3, to: DOUGONG, kind: cable, length_km: 0.75,
         r1_ohm: 0.0110, x1_ohm: 0.0784, b1_us: 126.12, r0_ohm: 0.0302, x0_ohm: 0.0443, b0_us: 0}
    terminals:
      - name: JIAMIN
        recorders:            # a main and a backup, which check each other
          - {station: JIAMIN, device: "21-*"}
          - {station: JIAMIN, device: "87L-*"}
      - name: DOUGONG
        recorders:
          # A recorder of many bays, so this line's channels are named. `faultwatch inspect` lists them.
          - path: dougong/dfr/*
            encoding: cp950
            channels: {va: Bus Ua, vb: Bus Ub, vc: Bus Uc, ia: L1 Ia, ib: L1 Ib, ic: L1 Ic}
