# The pods need a Secret named slicebase, which is not kept here: see docs/operations.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [namespace.yaml, head.yaml, node.yaml, worker.yaml, network-policies.yaml]
configMapGenerator:
  # Any of the head's flags, as a variable. A change restarts the heads alone.
  - name: slicebase-head
    literals:
      - SLICEBASE_REPLICAS=2
      # Longer than a pod takes to move to another machine, so that a restart copies no files.
      - SLICEBASE_GRACE=300
      - SLICEBASE_SLOW_QUERY=1
      - SLICEBASE_QUERY_MEMORY=256MB
      - SLICEBASE_RUNNING_QUERIES=8
