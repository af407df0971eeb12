global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

# The alerts and the dashboard expect these three job names.
scrape_configs:
  - job_name: slicebase-head
    authorization: { credentials_file: /run/secrets/read.token }
    static_configs: [{ targets: ["head-1:7480", "head-2:7480"] }]
  - job_name: slicebase-node
    authorization: { credentials_file: /run/secrets/read.token }
    static_configs: [{ targets: ["node-1:7480", "node-2:7480", "node-3:7480"] }]
  - job_name: slicebase-worker
    authorization: { credentials_file: /run/secrets/read.token }
    dns_sd_configs: [{ names: [worker], type: A, port: 7480 }]
