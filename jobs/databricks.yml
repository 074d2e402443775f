# A Databricks asset bundle: detect every night, as a wheel task on serverless compute.
# From this folder: databricks bundle deploy --var edges=... --var output=... --var checkpoints=...
bundle:
  name: copra-spark
  databricks_cli_version: ">= 0.256.0"

sync:
  paths:
    - ..

variables:
  edges:
    description: The table of edges, as CATALOG.SCHEMA.NAME
  output:
    description: The table of memberships to write, as CATALOG.SCHEMA.NAME
  checkpoints:
    description: A folder in a Volume, as /Volumes/CATALOG/SCHEMA/VOLUME/FOLDER
  v:
    description: The most communities that a vertex may be in. With auto, each vertex chooses.
    default: auto

artifacts:
  wheel:
    type: whl
    path: ..
    build: python -m build --wheel
    # Serverless compute would keep an earlier wheel of the same version.
    dynamic_version: true

resources:
  jobs:
    nightly:
      name: copra-spark nightly
      max_concurrent_runs: 1
      schedule:
        quartz_cron_expression: 0 0 2 * * ?
        timezone_id: UTC
      environments:
        - environment_key: copra
          spec:
            environment_version: "4"
            dependencies:
              - ../dist/*.whl
      tasks:
        - task_key: detect
          environment_key: copra
          # A retry resumes from the last checkpoint.
          max_retries: 1
          python_wheel_task:
            package_name: copra_spark
            entry_point: copra-spark
            # Once there is a first result, add --previous=table:${var.output} to keep community numbers.
            parameters:
              - detect
              - table:${var.edges}
              - --output=table:${var.output}
              - --overwrite
              - --method=fitted
              - --v=${var.v}
              - --checkpoint-dir=${var.checkpoints}

targets:
  default:
    default: true
