#!/bin/sh
# Print the levels of x86-64 that this processor can run, the best first, each with the features that numba must know.
# numba's cache holds for one named processor, so kernels that are compiled for a level serve every machine that has it.
flags=" $(grep -m 1 '^flags' "${1:-/proc/cpuinfo}" 2>/dev/null | cut -d : -f 2) "

has() {
  for flag; do
    case "$flags" in *" $flag "*) ;; *) return 1 ;; esac
  done
}

if has avx avx2 bmi1 bmi2 f16c fma abm movbe xsave; then
  if has avx512f avx512bw avx512cd avx512dq avx512vl; then
    echo x86-64-v4 +avx2,+fma,+avx512f,+avx512bw
  fi
  echo x86-64-v3 +avx2,+fma
fi
