# Six index nodes with three copies, spread over zones, with TLS on every Slicebase port.
# It also needs a Secret named slicebase-tls, with tls.crt, tls.key and ca.crt.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: slicebase
resources:
  - ../../base
  # To use an outside Redis, remove this line and put its URL in the Secret's redis-url.
  - ../../redis
images:
  # Add newName with your registry.
  - { name: slicebase, newTag: 0.1.0 }
patches:
  - path: head.yaml
  - path: node.yaml
  - path: worker.yaml
configMapGenerator:
  - name: slicebase-head
    behavior: merge
    literals:
      - SLICEBASE_REPLICAS=3
      - SLICEBASE_GRACE=600
      - SLICEBASE_QUERY_MEMORY=512MB
      - SLICEBASE_RUNNING_QUERIES=16
