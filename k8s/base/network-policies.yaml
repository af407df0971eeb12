# Nothing reaches a Slicebase pod but what a policy here lists.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: slicebase-peers
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: slicebase }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: slicebase }
      ports: [{ port: grpc }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: slicebase-clients
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: head }
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector: {}
          podSelector:
            matchLabels: { slicebase-client: "true" }
      ports: [{ port: grpc }, { port: postgresql }, { port: http }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: slicebase-monitoring
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: slicebase }
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: monitoring }
      ports: [{ port: http }]
