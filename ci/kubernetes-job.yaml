# A run in eight shards as an indexed Job. It has never been run on a cluster.
# You supply an image with snag and your suite, and a shared volume. Each Job has a folder and a seed of its own.
# Afterwards: snag merge /results/UID/shard-* --out /results/UID/merged
apiVersion: batch/v1
kind: Job
metadata:
  name: snag
spec:
  completionMode: Indexed
  completions: 8
  parallelism: 8
  # A shard that finds a bug exits 1. It must not be retried, nor stop the others (Kubernetes 1.29 or later).
  backoffLimitPerIndex: 0
  # An evicted pod is run again, and does not count against that.
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions: [{ type: DisruptionTarget }]
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: snag
          image: your-image-with-snag
          command: [sh, -c]
          args:
            - >-
              exec snag run --suite /opt/stress --engine all --keep-going --keep-suite --time 6h --jobs 4
              --out "/results/$SNAG_RUN_ID/shard-$JOB_COMPLETION_INDEX"
          env:
            - { name: SNAG_SHARDS, value: "8" } # As `completions`; the index comes from Kubernetes.
            - name: SNAG_RUN_ID
              valueFrom: { fieldRef: { fieldPath: "metadata.labels['batch.kubernetes.io/controller-uid']" } }
          resources:
            requests: { cpu: "4", memory: 2Gi }
          volumeMounts:
            - { name: results, mountPath: /results }
      volumes:
        - name: results
          persistentVolumeClaim: { claimName: snag-results }
