# Merge into your own prometheus.yml. The rules and the dashboard expect the job to be named faultwatch.
rule_files:
  - faultwatch.rules.yml

scrape_configs:
  - job_name: faultwatch
    scrape_interval: 15s
    static_configs:
      # faultwatch listens on loopback only, until http.host says otherwise.
      - targets: ["127.0.0.1:9464"]
