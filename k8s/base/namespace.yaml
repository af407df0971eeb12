apiVersion: v1
kind: Namespace
metadata:
  name: slicebase
  labels: { pod-security.kubernetes.io/enforce: restricted }
