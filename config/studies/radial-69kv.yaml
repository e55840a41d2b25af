# A radial 69 kV feeder with four buses: the worked example of Chung's introduction to
# subtransmission relay settings (鍾彰榮, 二次輸電系統保護電驛原理及標置簡介, tables 4 and 5).
#
#   source - JIA 甲 ---- YI 乙 ---- BING 丙 --(delta-wye)-- DING 丁
#
#   faultwatch settings config/studies/radial-69kv.yaml
#
# Impedances, CT ratios and taps are the paper's. It does not give its CO-8 and IBC curves, so its
# typical induction disc stands in and the dials differ. The CT classes and burdens are examples.
name: Radial 69 kV feeder
kv: 69
frequency_hz: 60

sources:
  - {bus: JIA, r1_ohm: 0.001, x1_ohm: 1.407, r0_ohm: 0.001, x0_ohm: 31.255}

lines:
  - id: jia-yi
    rating_a: 1000
    sections:
      - {from: JIA, to: YI, r1_ohm: 0.014, x1_ohm: 0.204, r0_ohm: 0.221, x0_ohm: 0.126}
  - id: yi-bing
    rating_a: 1000
    sections:
      - {from: YI, to: BING, r1_ohm: 0.046, x1_ohm: 0.278, r0_ohm: 0.096, x0_ohm: 0.367}

transformers:
  - {id: bing-ding, from: BING, to: DING, to_kv: 11.4, winding: delta-wye, x1_ohm: 23.805}

grading: {interval_cycles: 18, fastest_cycles: 3}

relays:
  - bus: JIA
    circuit: jia-yi
    ct: {primary_a: 1200, secondary_a: 5, class_v: 400, winding_ohm: 0.6, burden_ohm: 1.5}
    phase_overcurrent: {curve: disc-moderately-inverse, tap_a: 5}
    ground_overcurrent: {curve: disc-moderately-inverse, tap_a: 1}
  - bus: YI
    circuit: yi-bing
    ct: {primary_a: 1200, secondary_a: 5, class_v: 400, winding_ohm: 0.6, burden_ohm: 1.5}
    phase_overcurrent: {curve: disc-moderately-inverse, tap_a: 5}
    ground_overcurrent: {curve: disc-moderately-inverse, tap_a: 1}
  - bus: BING
    circuit: bing-ding
    ct: {primary_a: 400, secondary_a: 5, full_primary_a: 1200, class_v: 400, winding_ohm: 0.2, burden_ohm: 1.0}
    # 30 cycles for a fault on the 11.4 kV bus leaves the feeders there time to clear their own.
    phase_overcurrent: {curve: disc-moderately-inverse, tap_a: 4, directional: false, far_bus_cycles: 30}
    ground_overcurrent: {curve: disc-moderately-inverse, tap_a: 0.5, directional: false}
