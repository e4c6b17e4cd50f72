// The three data workloads on DataFrames, line for line like peers/spark_sql.py.
// From a folder in which "sparkish" resolves: node frame-workloads.mjs WORKLOAD FOLDER [MASTER]
