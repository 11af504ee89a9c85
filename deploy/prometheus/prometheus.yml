global:
  # Emulated faults last seconds, so the usual minute would miss them.
  scrape_interval: 2s
  evaluation_interval: 2s

rule_files:
  - rules.yml

scrape_configs:
  - job_name: edgefade
    static_configs:
      - targets: ["127.0.0.1:9470"]
