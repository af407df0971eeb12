# Three index nodes, two heads and one to three workers, without TLS. It fits on one machine.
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
