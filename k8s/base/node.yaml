apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: slicebase-node
spec:
  serviceName: slicebase-node
  # Drain a node before lowering this: see docs/operations.md.
  replicas: 3
  # A new cluster's nodes become ready only together. Updates still go one at a time.
  podManagementPolicy: Parallel
  # Outlasts DNS caches, so that every peer has a restarted pod's new address before the next one stops.
  minReadySeconds: 60
  selector:
    matchLabels: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: node }
  template:
    metadata:
      labels: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: node }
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
            matchLabels: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: node }
      containers:
        - name: node
          image: slicebase
          args: [node]
          env:
            - name: POD
              valueFrom: { fieldRef: { fieldPath: metadata.name } }
            - name: NAMESPACE
              valueFrom: { fieldRef: { fieldPath: metadata.namespace } }
            - { name: SLICEBASE_LISTEN, value: "0.0.0.0:7500" }
            - { name: SLICEBASE_ADVERTISE, value: "$(POD).slicebase-node.$(NAMESPACE).svc:7500" }
            - { name: SLICEBASE_DATA, value: /var/lib/slicebase/node }
            # Empty, and so unset, unless the cluster copies this label from the machine to the pod.
            - name: SLICEBASE_ZONE
              valueFrom: { fieldRef: { fieldPath: "metadata.labels['topology.kubernetes.io/zone']" } }
            - { name: SLICEBASE_HTTP, value: "0.0.0.0:7480" }
            - { name: SLICEBASE_CLUSTER_SECRET_FILE, value: /etc/slicebase/cluster-secret }
            - { name: SLICEBASE_TOKENS_FILE, value: /etc/slicebase/tokens }
            - name: SLICEBASE_REDIS
              valueFrom: { secretKeyRef: { name: slicebase, key: redis-url } }
          ports:
            - { name: grpc, containerPort: 7500 }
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
          # It runs a thread for each core of its limit, and gives half of its memory to the buffer pool.
          resources:
            requests: { cpu: 500m, memory: 2Gi }
            limits: { cpu: "2", memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: secrets, mountPath: /etc/slicebase, readOnly: true }
            - { name: data, mountPath: /var/lib/slicebase }
      volumes:
        - name: secrets
          secret:
            secretName: slicebase
            items: [{ key: cluster-secret, path: cluster-secret }, { key: tokens, path: tokens }]
  volumeClaimTemplates:
    - metadata: { name: data }
      spec:
        accessModes: [ReadWriteOnce]
        resources: { requests: { storage: 20Gi } }
---
apiVersion: v1
kind: Service
metadata:
  name: slicebase-node
spec:
  clusterIP: None
  # A pod becomes ready only after its peers have reached it.
  publishNotReadyAddresses: true
  selector: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: node }
  ports: [{ name: grpc, port: 7500 }]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: slicebase-node
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: slicebase, app.kubernetes.io/component: node }
