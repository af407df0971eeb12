apiVersion: apps/v1
kind: Deployment
metadata:
  name: slicebase-worker
spec:
  template:
    spec:
      topologySpreadConstraints:
        - topologyKey: topology.kubernetes.io/zone
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: worker }
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: worker }
      containers:
        - name: worker
          env:
            - { name: SLICEBASE_TLS_CERT, value: /etc/slicebase-tls/tls.crt }
            - { name: SLICEBASE_TLS_KEY, value: /etc/slicebase-tls/tls.key }
            - { name: SLICEBASE_TLS_CA, value: /etc/slicebase-tls/ca.crt }
          startupProbe: { httpGet: { scheme: HTTPS } }
          livenessProbe: { httpGet: { scheme: HTTPS } }
          readinessProbe: { httpGet: { scheme: HTTPS } }
          resources:
            requests: { cpu: "4", memory: 4Gi }
            limits: { cpu: "4", memory: 4Gi }
          volumeMounts: [{ name: tls, mountPath: /etc/slicebase-tls, readOnly: true }]
      volumes: [{ name: tls, secret: { secretName: slicebase-tls } }]
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: slicebase-worker
spec:
  minReplicas: 2
  maxReplicas: 12
