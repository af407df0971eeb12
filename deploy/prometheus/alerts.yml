# For one cluster. Only the leading head reports replication, so those rules take the maximum over heads.
groups:
  - name: slicebase
    rules:
      - alert: SlicebaseNoLeader
        expr: absent(slicebase_leader == 1)
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: No head leads, so every call fails. Run slicebase status and read the heads' logs.

      - alert: SlicebaseFilesUnavailable
        expr: max(slicebase_unavailable_files) > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: Some files have no live copy, so queries on them fail. Bring a lost node back, or restore a backup.

      - alert: SlicebaseTooFewNodes
        expr: max(slicebase_nodes{state="up"}) < max(slicebase_replicas)
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: Fewer nodes are up than there are replicas, so writes fail. Start a node.

      - alert: SlicebaseRedisUnreachable
        expr: slicebase_redis_connected == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: A head cannot reach Redis. Writes and failover need it.

      - alert: SlicebaseNoWorker
        expr: absent(up{job="slicebase-worker"} == 1)
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No worker is up, so loads and repairs wait. Start one.

      - alert: SlicebaseProcessDown
        expr: up{job=~"slicebase-(head|node|worker)"} == 0
        for: 3m
        labels: { severity: warning }
        annotations:
          summary: A process does not answer scrapes.

      - alert: SlicebaseUnderReplicated
        expr: max(slicebase_under_replicated_files) > 0
        for: 20m
        labels: { severity: warning }
        annotations:
          summary: Files have long been short of copies. Check the nodes, their disks and the workers.

      - alert: SlicebaseDiskFilling
        expr: slicebase_disk_free_bytes / slicebase_disk_size_bytes < 0.15
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: A node's disk is over 85% full. Grow it or add a node.

      - alert: SlicebaseDamagedFiles
        expr: increase(slicebase_damaged_files_total[1h]) > 0
        labels: { severity: warning }
        annotations:
          summary: A node found damaged files. They are repaired from other copies, but check its disk.

      - alert: SlicebaseThreadCrashed
        expr: increase(slicebase_thread_crashes_total[1h]) > 0
        labels: { severity: warning }
        annotations:
          summary: A node's thread crashed and was replaced. Its log says why.

      - alert: SlicebaseInternalErrors
        expr: sum(increase(slicebase_query_errors_total{code=~"XX000|XX001"}[1h])) > 0
        labels: { severity: warning }
        annotations:
          summary: Calls failed on a bug or on damaged data. The heads' logs have their query ids.

      - alert: SlicebaseOverloaded
        expr: sum(rate(slicebase_query_errors_total{code="53300"}[5m])) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Calls keep being refused as busy. Add nodes, or raise --running-queries.

      - alert: SlicebaseSlowQueries
        expr: histogram_quantile(0.99, sum by (le) (rate(slicebase_query_duration_seconds_bucket{kind="sql"}[5m]))) > 10
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: More than 1% of statements take over 10 seconds. See the slow-query log.

      - alert: SlicebaseQueueBacklog
        expr: max(slicebase_queue_jobs{state="waiting"}) > 100
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Jobs are waiting for workers. Add some.
