# A Spark standalone cluster on one machine. See docs/cluster.md.
#
#   docker compose up --build --detach
#   docker compose run --rm submit

x-spark: &spark
  build: .
  init: true
  # Executors write the result and the checkpoints, so every container must see them at one path.
  volumes:
    - ./out:/app/out

x-worker: &worker
  <<: *spark
  command: spark-class org.apache.spark.deploy.worker.Worker --cores 1 --memory 2g spark://master:7077
  depends_on:
    - master

services:
  master:
    <<: *spark
    command: spark-class org.apache.spark.deploy.master.Master --host master
    # Only the web page, and only on loopback: whoever reaches port 7077 can run any code.
    ports:
      - "127.0.0.1:8080:8080"

  worker-1: *worker
  worker-2: *worker

  submit:
    <<: *spark
    profiles:
      - submit
    command: >
      spark-submit --master spark://master:7077 jobs/detect_communities.py
      examples/les-miserables.csv -o out/les-miserables --overwrite
      --engine blocks --partitions 2 --checkpoint-dir out/checkpoints
    depends_on:
      - worker-1
      - worker-2
