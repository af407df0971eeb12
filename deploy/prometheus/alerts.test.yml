# promtool test rules deploy/prometheus/alerts.test.yml
# Each fault starts at about minute 10. Its alert must be silent before then, and fire once its wait is over.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - interval: 1m
    input_series:
      - { series: 'slicebase_leader{instance="head-1"}', values: 1x9 0x30 }
    alert_rule_test:
      - { alertname: SlicebaseNoLeader, eval_time: 10m }
      - alertname: SlicebaseNoLeader
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: No head leads, so every call fails. Run slicebase status and read the heads' logs.

  - interval: 1m
    input_series:
      - { series: 'slicebase_unavailable_files{instance="head-1"}', values: 0x9 3x30 }
    alert_rule_test:
      - { alertname: SlicebaseFilesUnavailable, eval_time: 10m }
      - alertname: SlicebaseFilesUnavailable
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: Some files have no live copy, so queries on them fail. Bring a lost node back, or restore a backup.

  - interval: 1m
    input_series:
      - { series: 'slicebase_nodes{state="up"}', values: 2x9 1x30 }
      - { series: "slicebase_replicas", values: 2x40 }
    alert_rule_test:
      - { alertname: SlicebaseTooFewNodes, eval_time: 10m }
      - alertname: SlicebaseTooFewNodes
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: Fewer nodes are up than there are replicas, so writes fail. Start a node.

  - interval: 1m
    input_series:
      - { series: 'slicebase_redis_connected{instance="head-1"}', values: 1x9 0x30 }
    alert_rule_test:
      - { alertname: SlicebaseRedisUnreachable, eval_time: 10m }
      - alertname: SlicebaseRedisUnreachable
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: critical, instance: head-1 }
            exp_annotations:
              summary: A head cannot reach Redis. Writes and failover need it.

  - interval: 1m
    input_series:
      - { series: 'up{job="slicebase-worker"}', values: 1x9 0x30 }
    alert_rule_test:
      - { alertname: SlicebaseNoWorker, eval_time: 14m }
      - alertname: SlicebaseNoWorker
        eval_time: 16m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: No worker is up, so loads and repairs wait. Start one.

  - interval: 1m
    input_series:
      - { series: 'up{job="slicebase-node",instance="node-1"}', values: 1x3 0x1 1x3 0x30 }
    alert_rule_test:
      - { alertname: SlicebaseProcessDown, eval_time: 12m }
      - alertname: SlicebaseProcessDown
        eval_time: 14m
        exp_alerts:
          - exp_labels: { severity: warning, job: slicebase-node, instance: node-1 }
            exp_annotations:
              summary: A process does not answer scrapes.

  - interval: 1m
    input_series:
      - { series: 'slicebase_under_replicated_files{instance="head-1"}', values: 0x9 40x30 }
    alert_rule_test:
      - { alertname: SlicebaseUnderReplicated, eval_time: 29m }
      - alertname: SlicebaseUnderReplicated
        eval_time: 31m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: Files have long been short of copies. Check the nodes, their disks and the workers.

  - interval: 1m
    input_series:
      - { series: 'slicebase_disk_free_bytes{instance="node-1"}', values: 16x9 14x30 }
      - { series: 'slicebase_disk_size_bytes{instance="node-1"}', values: 100x40 }
    alert_rule_test:
      - { alertname: SlicebaseDiskFilling, eval_time: 19m }
      - alertname: SlicebaseDiskFilling
        eval_time: 21m
        exp_alerts:
          - exp_labels: { severity: warning, instance: node-1 }
            exp_annotations:
              summary: A node's disk is over 85% full. Grow it or add a node.

  - interval: 1m
    input_series:
      - { series: 'slicebase_damaged_files_total{instance="node-1"}', values: 0x9 1x30 }
    alert_rule_test:
      - { alertname: SlicebaseDamagedFiles, eval_time: 9m }
      - alertname: SlicebaseDamagedFiles
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: warning, instance: node-1 }
            exp_annotations:
              summary: A node found damaged files. They are repaired from other copies, but check its disk.

  - interval: 1m
    input_series:
      - { series: 'slicebase_thread_crashes_total{instance="node-1"}', values: 0x9 1x30 }
    alert_rule_test:
      - { alertname: SlicebaseThreadCrashed, eval_time: 9m }
      - alertname: SlicebaseThreadCrashed
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: warning, instance: node-1 }
            exp_annotations:
              summary: A node's thread crashed and was replaced. Its log says why.

  - interval: 1m
    input_series:
      - { series: 'slicebase_query_errors_total{code="XX000"}', values: 0x9 1x30 }
      - { series: 'slicebase_query_errors_total{code="42601"}', values: 0+5x40 }
    alert_rule_test:
      - { alertname: SlicebaseInternalErrors, eval_time: 9m }
      - alertname: SlicebaseInternalErrors
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: Calls failed on a bug or on damaged data. The heads' logs have their query ids.

  - interval: 1m
    input_series:
      - { series: 'slicebase_query_errors_total{code="53300"}', values: 0x9 10+10x30 }
    alert_rule_test:
      - { alertname: SlicebaseOverloaded, eval_time: 19m }
      - alertname: SlicebaseOverloaded
        eval_time: 21m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: Calls keep being refused as busy. Add nodes, or raise --running-queries.

  - interval: 1m
    input_series:
      - { series: 'slicebase_query_duration_seconds_bucket{kind="sql",le="10"}', values: 0+100x9 990+90x30 }
      - { series: 'slicebase_query_duration_seconds_bucket{kind="sql",le="60"}', values: 0+100x40 }
      - { series: 'slicebase_query_duration_seconds_bucket{kind="sql",le="+Inf"}', values: 0+100x40 }
    alert_rule_test:
      - { alertname: SlicebaseSlowQueries, eval_time: 24m }
      - alertname: SlicebaseSlowQueries
        eval_time: 26m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: More than 1% of statements take over 10 seconds. See the slow-query log.

  - interval: 1m
    input_series:
      - { series: 'slicebase_queue_jobs{state="waiting"}', values: 5x9 500x30 }
      - { series: 'slicebase_queue_jobs{state="active"}', values: 200x40 }
    alert_rule_test:
      - { alertname: SlicebaseQueueBacklog, eval_time: 24m }
      - alertname: SlicebaseQueueBacklog
        eval_time: 26m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: Jobs are waiting for workers. Add some.
