# A whole Prometheus configuration for one host. For a fleet, merge it into your prometheus.yml and
# list each host; docs/fleet.md tells how to reach sheard from another machine.
global:
  evaluation_interval: 30s

# Relative to this file.
rule_files:
  - sheard.rules.yml

scrape_configs:
  # The rules know this job by its name.
  - job_name: sheard
    scrape_interval: 30s
    static_configs:
      - targets: ["127.0.0.1:10473"]
