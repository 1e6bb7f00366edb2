# The rights that kind = "kubernetes" needs. Whoever may create a DaskCluster can run any pod in the namespace.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: daskglobal-client
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: daskglobal-client
rules:
  - {apiGroups: [kubernetes.dask.org], resources: [daskclusters], verbs: [create, get, delete]}
  - {apiGroups: [kubernetes.dask.org], resources: [daskworkergroups], verbs: [delete]}
  - {apiGroups: [kubernetes.dask.org], resources: [daskautoscalers], verbs: [create]}
  - {apiGroups: [""], resources: [pods, events], verbs: [list]}
  # To reach the scheduler from outside the cluster.
  - {apiGroups: [""], resources: [pods/portforward], verbs: [create, get]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: daskglobal-client
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: daskglobal-client}
subjects:
  - {kind: ServiceAccount, name: daskglobal-client}
