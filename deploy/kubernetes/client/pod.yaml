# A pod to work in: it has daskglobal, the volume at /data, and the right to start clusters.
apiVersion: v1
kind: Pod
metadata:
  name: daskglobal-client
  labels:
    daskglobal-client: "true"
spec:
  serviceAccountName: daskglobal-client
  terminationGracePeriodSeconds: 1  # sleep, as the first process, does not heed SIGTERM.
  securityContext:
    runAsNonRoot: true
    runAsUser: 10001  # The workers' user, since both write to the same result.
    fsGroup: 10001
    fsGroupChangePolicy: OnRootMismatch
    seccompProfile: {type: RuntimeDefault}
  volumes:
    - name: data
      persistentVolumeClaim: {claimName: daskglobal-data}
    - name: scratch
      emptyDir: {sizeLimit: 4Gi}
  containers:
    - name: client
      image: daskglobal
      args: [sh, -c, exec sleep infinity]
      # `kubectl exec` bypasses the image's entry point, which would set these.
      env:
        - {name: NUMBA_CACHE_DIR, value: /tmp/kernels}
        - {name: MPLCONFIGDIR, value: /tmp/matplotlib}
      envFrom:
        - secretRef: {name: daskglobal-storage, optional: true}
      resources:
        requests: {cpu: 100m, memory: 512Mi}
        limits: {cpu: "2", memory: 8Gi}
      securityContext:
        allowPrivilegeEscalation: false
        readOnlyRootFilesystem: true
        capabilities: {drop: [ALL]}
      volumeMounts:
        - {name: data, mountPath: /data}
        - {name: scratch, mountPath: /tmp}
