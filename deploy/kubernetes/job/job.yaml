# One run of /data/analysis.toml. The operator removes the cluster when the run ends.
apiVersion: kubernetes.dask.org/v1
kind: DaskJob
metadata:
  name: daskglobal-run
  labels:
    app.kubernetes.io/name: daskglobal
spec:
  cluster:
    spec:
      worker:
        replicas: 8
        spec:
          automountServiceAccountToken: false
          securityContext: &user
            runAsNonRoot: true
            runAsUser: 10001
            fsGroup: 10001
            fsGroupChangePolicy: OnRootMismatch
            seccompProfile: {type: RuntimeDefault}
          volumes: &volumes
            - name: data
              persistentVolumeClaim: {claimName: daskglobal-data}
            - name: scratch
              emptyDir: {sizeLimit: 4Gi}
          containers:
            # One process with one thread in each pod. The operator finds the worker to retire by its name.
            - name: worker
              image: daskglobal
              args: [dask, worker, --name, $(DASK_WORKER_NAME), --host, $(POD_IP), --nthreads, "1",
                     --memory-limit, "0", --no-dashboard, --dashboard-address, "127.0.0.1:0"]
              env:
                - name: POD_IP
                  valueFrom:
                    fieldRef: {fieldPath: status.podIP}
              envFrom: &credentials
                - secretRef: {name: daskglobal-storage, optional: true}
              resources:
                requests: {cpu: "1", memory: 2Gi}
                limits: {cpu: "1", memory: 2Gi}
              terminationMessagePolicy: FallbackToLogsOnError
              securityContext: &confined
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: {drop: [ALL]}
              volumeMounts: &mounts
                - {name: data, mountPath: /data}
                - {name: scratch, mountPath: /tmp}
      scheduler:
        spec:
          automountServiceAccountToken: false
          securityContext: *user
          volumes: *volumes
          containers:
            - name: scheduler
              image: daskglobal
              args: [dask, scheduler, --host, 0.0.0.0, --port, "8786", --dashboard-address, "0.0.0.0:8787"]
              # Queue the chunks on the scheduler, so that a worker that joins late gets its share.
              env:
                - {name: DASK_DISTRIBUTED__SCHEDULER__ROOTISH_TASKGROUP, value: "1000000000"}
                - {name: DASK_DISTRIBUTED__SCHEDULER__ROOTISH_TASKGROUP_DEPENDENCIES, value: "1000000000"}
              ports:
                - {name: tcp-comm, containerPort: 8786, protocol: TCP}
                - {name: http-dashboard, containerPort: 8787, protocol: TCP}
              readinessProbe:
                httpGet: {port: http-dashboard, path: /health}
                periodSeconds: 2
                timeoutSeconds: 60
              resources:
                requests: {cpu: 500m, memory: 2Gi}
                limits: {cpu: "1", memory: 4Gi}
              terminationMessagePolicy: FallbackToLogsOnError
              securityContext: *confined
              volumeMounts: *mounts
        service:
          type: ClusterIP
          selector:
            dask.org/cluster-name: daskglobal-run
            dask.org/component: scheduler
          ports:
            - {name: tcp-comm, protocol: TCP, port: 8786, targetPort: tcp-comm}
            - {name: http-dashboard, protocol: TCP, port: 8787, targetPort: http-dashboard}
  job:
    spec:
      restartPolicy: Never
      serviceAccountName: daskglobal-runner
      securityContext: *user
      volumes: *volumes
      containers:
        # It waits for the scheduler in DASK_SCHEDULER_ADDRESS, which the operator sets.
        - name: run
          image: daskglobal
          args: [daskglobal, run, /data/analysis.toml]
          env:
            # The seconds for which a pod may lack its image, its volume or room on a node before the job fails.
            - {name: DASK_KUBERNETES__RESOURCE_TIMEOUT, value: "60"}
          envFrom: *credentials
          resources:
            requests: {cpu: "1", memory: 4Gi}
            limits: {cpu: "2", memory: 8Gi}
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext: *confined
          volumeMounts: *mounts
