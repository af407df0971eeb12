apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: slicebase-node
spec:
  replicas: 6
  template:
    spec:
      topologySpreadConstraints:
        - topologyKey: topology.kubernetes.io/zone
          maxSkew: 1
          whenUnsatisfiable: DoNotSchedule
          labelSelector:
            matchLabels: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: node }
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: node }
      containers:
        - name: node
          env:
            - { name: SLICEBASE_TLS_CERT, value: /etc/slicebase-tls/tls.crt }
            - { name: SLICEBASE_TLS_KEY, value: /etc/slicebase-tls/tls.key }
            - { name: SLICEBASE_TLS_CA, value: /etc/slicebase-tls/ca.crt }
          startupProbe: { httpGet: { scheme: HTTPS } }
          livenessProbe: { httpGet: { scheme: HTTPS } }
          readinessProbe: { httpGet: { scheme: HTTPS } }
          resources:
            requests: { cpu: "8", memory: 32Gi }
            limits: { cpu: "8", memory: 32Gi }
          volumeMounts: [{ name: tls, mountPath: /etc/slicebase-tls, readOnly: true }]
      volumes: [{ name: tls, secret: { secretName: slicebase-tls } }]
  volumeClaimTemplates:
    - metadata: { name: data }
      spec:
        accessModes: [ReadWriteOnce]
        resources: { requests: { storage: 500Gi } }
