apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../shared
  - job.yaml
images:
  - name: daskglobal
    newName: registry.example.org/daskglobal  # Where you pushed the image.
