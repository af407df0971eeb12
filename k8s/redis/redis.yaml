# One is enough: reads go on without it, and the index nodes can refill it.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: slicebase-redis
spec:
  serviceName: slicebase-redis
  replicas: 1
  selector:
    matchLabels: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: redis }
  template:
    metadata:
      labels: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: redis }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        runAsGroup: 1000
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: redis
          image: redis:7.4-alpine
          command: [redis-server, /etc/redis/redis.conf]
          args:
            - --bind
            - 0.0.0.0
            - --port
            - "6379"
            - --dir
            - /data
            - --appendonly
            - "yes"
            - --maxmemory
            - 512mb
            - --maxmemory-policy
            - noeviction
          ports: [{ name: redis, containerPort: 6379 }]
          livenessProbe:
            tcpSocket: { port: redis }
            failureThreshold: 6
          readinessProbe:
            tcpSocket: { port: redis }
            periodSeconds: 2
          # Twice maxmemory, for the fork that rewrites its log.
          resources:
            requests: { cpu: 100m, memory: 1Gi }
            limits: { cpu: "1", memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: secrets, mountPath: /etc/redis, readOnly: true }
            - { name: data, mountPath: /data }
      volumes:
        - name: secrets
          secret:
            secretName: slicebase
            items: [{ key: redis.conf, path: redis.conf }]
  volumeClaimTemplates:
    - metadata: { name: data }
      spec:
        accessModes: [ReadWriteOnce]
        resources: { requests: { storage: 4Gi } }
---
apiVersion: v1
kind: Service
metadata:
  name: slicebase-redis
spec:
  selector: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: redis }
  ports: [{ name: redis, port: 6379 }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: slicebase-redis
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: redis }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: slicebase }
      ports: [{ port: redis }]
