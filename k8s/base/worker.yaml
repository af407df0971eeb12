apiVersion: apps/v1
kind: Deployment
metadata:
  name: slicebase-worker
spec:
  # The autoscaler sets the number of replicas.
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: worker }
  template:
    metadata:
      labels: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: worker }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: worker }
      containers:
        - name: worker
          image: slicebase
          args: [worker]
          env:
            - { name: SLICEBASE_HTTP, value: "0.0.0.0:7480" }
            - { name: SLICEBASE_CLUSTER_SECRET_FILE, value: /etc/slicebase/cluster-secret }
            - { name: SLICEBASE_TOKENS_FILE, value: /etc/slicebase/tokens }
            - name: SLICEBASE_REDIS
              valueFrom: { secretKeyRef: { name: slicebase, key: redis-url } }
          ports: [{ name: http, containerPort: 7480 }]
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 2
            timeoutSeconds: 2
          resources:
            requests: { cpu: 500m, memory: 2Gi }
            limits: { cpu: "2", memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: secrets, mountPath: /etc/slicebase, readOnly: true }
      volumes:
        - name: secrets
          secret:
            secretName: slicebase
            items: [{ key: cluster-secret, path: cluster-secret }, { key: tokens, path: tokens }]
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: slicebase-worker
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: slicebase-worker }
  minReplicas: 1
  maxReplicas: 3
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: { type: Utilization, averageUtilization: 70 }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: slicebase-worker
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: worker }
