# Paths count from the folder that Snakemake runs in.
families: fixtures/data
pattern: "{family}.fasta"
results: results
program: polytrace
time_limit: 60
memory_mb: 2000
threads: 2
# Options of `polytrace align`. Each combination of values is one run of each family.
grid:
  gap: ["10+2l", "8+2l+2sqrt(l)"]
  method: [auto]
