# yaml-language-server: $schema=../docs/schemas/config.json
#
# The least that `faultwatch locate` needs: one line, and how to know each end's records.
# The line is made up. `faultwatch run` also needs `inbox` and `state_dir`: see faultwatch.yaml.

lines:
  - id: west-east
    kv: 220
    frequency_hz: 50
    sections:
      # Primary ohms for the whole section. The susceptances, b1_us and b0_us, are left to be estimated.
      - {from: WEST, to: EAST, kind: overhead, length_km: 80,
         r1_ohm: 4.8, x1_ohm: 32.0, r0_ohm: 19.2, x0_ohm: 96.0}
    terminals:
      - name: WEST
        recorders:
          - {station: WEST, device: L1*}   # globs on the first line of the record's CFG
      - name: EAST
        recorders:
          - path: east/line-1/*            # or on the end of its path
