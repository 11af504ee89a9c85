# Push the image of deploy/Dockerfile where your cluster can pull it, and name it in both groups.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: edgefade-demo
spec:
  # The pods' disks go with them, so the summary is printed to the job's log.
  entrypoint: edgefade run demo --address auto --no-results --quiet --json
  shutdownAfterJobFinishes: true
  ttlSecondsAfterFinished: 600
  activeDeadlineSeconds: 1800
  rayClusterSpec:
    rayVersion: "2.61.0"
    headGroupSpec:
      rayStartParams:
        dashboard-host: 0.0.0.0
      template:
        spec:
          containers:
            - name: ray-head
              image: edgefade:0.1.0
              resources:
                requests: {cpu: "1", memory: 4Gi}
                limits: {cpu: "2", memory: 4Gi}
    workerGroupSpecs:
      - groupName: hosts
        replicas: 2
        minReplicas: 2
        maxReplicas: 2
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: ray-worker
                image: edgefade:0.1.0
                resources:
                  requests: {cpu: "1", memory: 2Gi}
                  limits: {cpu: "2", memory: 2Gi}
