#!/bin/bash
# Written by `kings plan --emit slurm`. Run it with bash; its arguments are options for sbatch.
# It submits a job array, with a task for each prime that is neither done nor queued, and then the combiner.
# shellcheck disable=SC2154
set -eo pipefail

# THE PLAN

tasks=()
for index in "${!primes[@]}"; do tasks+=("--task=$index:${primes[index]}"); done
exec "$kings" submit "$n" "$m" --program="$kings" --dir="$dir" --name="$name" "${tasks[@]}" "${flags[@]/#/--flag=}" \
  --spare="$spare" --nodes="$nodes" --cpus="$cpus" --megabytes="$megabytes" --minutes="$minutes" --warning="$warning" \
  --combiner-minutes="$combiner_minutes" --combiner-megabytes="$combiner_megabytes" -- "${options[@]}" "$@"
