# Heads keep nothing. They are a StatefulSet only for the names, which a certificate can cover.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: slicebase-head
spec:
  serviceName: slicebase-head
  replicas: 2
  podManagementPolicy: Parallel
  # Outlasts DNS caches, as for the index nodes.
  minReadySeconds: 60
  selector:
    matchLabels: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: head }
  template:
    metadata:
      labels: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: head }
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
            matchLabels: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: head }
      containers:
        - name: head
          image: slicebase
          args: [head]
          envFrom: [{ configMapRef: { name: slicebase-head } }]
          env:
            - name: POD
              valueFrom: { fieldRef: { fieldPath: metadata.name } }
            - name: NAMESPACE
              valueFrom: { fieldRef: { fieldPath: metadata.namespace } }
            - { name: SLICEBASE_LISTEN, value: "0.0.0.0:7400" }
            - { name: SLICEBASE_ADVERTISE, value: "$(POD).slicebase-head.$(NAMESPACE).svc:7400" }
            - { name: SLICEBASE_PG, value: "0.0.0.0:7432" }
            - { name: SLICEBASE_HTTP, value: "0.0.0.0:7480" }
            - { name: SLICEBASE_CLUSTER_SECRET_FILE, value: /etc/slicebase/cluster-secret }
            - { name: SLICEBASE_TOKENS_FILE, value: /etc/slicebase/tokens }
            - name: SLICEBASE_REDIS
              valueFrom: { secretKeyRef: { name: slicebase, key: redis-url } }
          ports:
            - { name: grpc, containerPort: 7400 }
            - { name: postgresql, containerPort: 7432 }
            - { name: http, containerPort: 7480 }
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
          # Lets the Service stop sending new connections first.
          lifecycle: { preStop: { sleep: { seconds: 5 } } }
          resources:
            requests: { cpu: 250m, memory: 2Gi }
            limits: { cpu: "1", memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: secrets, mountPath: /etc/slicebase, readOnly: true }
            - { name: scratch, mountPath: /tmp }
      volumes:
        # For sorting a large load.
        - { name: scratch, emptyDir: {} }
        - name: secrets
          secret:
            secretName: slicebase
            items: [{ key: cluster-secret, path: cluster-secret }, { key: tokens, path: tokens }]
---
apiVersion: v1
kind: Service
metadata:
  name: slicebase-head
spec:
  clusterIP: None
  # A pod becomes ready only after its peers have reached it.
  publishNotReadyAddresses: true
  selector: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: head }
  ports: [{ name: grpc, port: 7400 }]
---
# What clients connect to.
apiVersion: v1
kind: Service
metadata:
  name: slicebase
spec:
  selector: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: head }
  ports:
    - { name: grpc, port: 7400 }
    - { name: postgresql, port: 7432 }
    - { name: http, port: 7480 }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: slicebase-head
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: head }
