#!/bin/bash
# Written by `kings plan --emit slurm`. Run it with bash; its arguments go to sbatch.
# It submits a task for each prime that is neither done nor queued, and then the combiner.
# shellcheck disable=SC2154
set -eo pipefail

# THE PLAN

folder=$dir/${n}x$m
mkdir -p -- "$folder/logs"

# One prime. Slurm sends SIGTERM to every process of a job, and a second signal would cut the save short,
# so the worker ignores SIGTERM and this shell passes on exactly one request to stop.
task() {
  local worker='' stopping='' status try
  trap '[[ $stopping ]] || kill -USR1 "$worker"; stopping=1' USR1 TERM
  for try in 1 2 3 4; do
    (
      trap '' TERM
      exec "$kings" worker "$n" "$m" --index "$SLURM_ARRAY_TASK_ID" --dir="$dir" \
        --threads "${SLURM_CPUS_PER_TASK:-1}" "${flags[@]}"
    ) &
    worker=$!
    # A trapped signal ends a wait early.
    while kill -0 "$worker" 2>/dev/null; do wait "$worker"; done
    wait "$worker"
    status=$?
    # Exit 2 may only mean that a cancelled task is still saving this prime.
    [[ $status == 2 && ! $stopping && $try != 4 ]] || break
    sleep $((5 * try))
  done
  # A task that Slurm is cancelling or requeueing by itself is no longer RUNNING.
  if [[ $status -gt 128 && $stopping ]]; then
    local self=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
    [[ $(squeue --noheader --jobs="$self" --format=%T) != RUNNING ]] || scontrol requeue "$self"
  fi
  return "$status"
}

combine() {
  local partial=$folder/count.txt.partial-$SLURM_JOB_ID status=0
  "$kings" combine --spare "$spare" --only "${n}x$m" -- "$folder" >"$partial" || status=$?
  if [[ $status == 0 ]]; then mv -- "$partial" "$folder/count.txt"; else rm -f -- "$partial"; fi
  return "$status"
}

# submit FUNCTION LOG OPTION...: prints the job's id.
submit() {
  local function=$1 output=${folder//%/%%}/logs/$2 redirect=''
  shift 2
  # Slurm cannot name a file whose path has a backslash, so such a job opens its log itself.
  if [[ $folder == *\\* ]]; then
    output=/dev/null
    # shellcheck disable=SC2016
    redirect='exec >>"$folder/logs/$SLURM_JOB_ID.log" 2>&1'
  fi
  {
    echo '#!/bin/bash'
    declare -p kings dir folder n m flags spare
    declare -f "$function"
    printf '%s\n' "$redirect" "$function"
  } | sbatch --parsable --chdir=/ --output="$output" --open-mode=append --nodes=1 --ntasks=1 "$@" | cut -d';' -f1
}

# Lines of "array's id, prime's index" for the tasks of earlier submissions that are still to end.
queued=$(squeue --noheader --me --array --name="$name" --states=PENDING,CONFIGURING,RUNNING,SUSPENDED --format='%F %K')
arrays=$(cut -d' ' -f1 <<<"$queued" | sort -u | paste -sd:)
indices=''
for index in "${!primes[@]}"; do
  grep -q " $index\$" <<<"$queued" ||
    "$kings" verify -- "$folder/residue-${primes[index]}.json" >/dev/null 2>&1 ||
    indices+=${indices:+,}$index
done

if [[ $indices ]]; then
  array=$(submit task 'worker-%a.log' --job-name="$name" --cpus-per-task="$cpus" --mem="${megabytes}M" \
    --time="$minutes" --signal="B:USR1@$warning" --requeue "${options[@]}" "$@" --array="$indices")
  arrays+=${arrays:+:}$array
  echo "workers: job $array, for the primes with index $indices"
fi
combiner=$(submit combine combine.log --job-name="$name-combine" --mem=200M --time=10 "${options[@]}" "$@" \
  --cpus-per-task=1 ${arrays:+"--dependency=afterany:$arrays"})
echo "combiner: job $combiner, which leaves the count in $folder/count.txt"
