# A sample configuration of Prometheus. List every node, and not a load balancer: each reports only
# on itself and on the shards that it leads.

global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [prometheus-alerts.yml]

scrape_configs:
  # The alerts and the dashboard look for this name.
  - job_name: eppcluster
    static_configs:
      - targets: ["a.example.net:7703", "b.example.net:7703", "c.example.net:7703"]
        # Give each cluster an entry and a name of its own.
        labels: {cluster: production}
