# The job's runner only reads why its cluster's pods do not start.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: daskglobal-runner
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: daskglobal-runner
rules:
  - {apiGroups: [""], resources: [pods, events], verbs: [list]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: daskglobal-runner
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: daskglobal-runner}
subjects:
  - {kind: ServiceAccount, name: daskglobal-runner}
