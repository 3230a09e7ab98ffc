#!/bin/bash
# Completion for relight. Commands and options are read from its own help, so they cannot fall behind.

_relight() {
    local word=${COMP_WORDS[COMP_CWORD]} command=("${COMP_WORDS[0]}") choices help typed

    help=$("${command[@]}" --help 2>/dev/null)
    for typed in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        sed -n '/^Subcommands:/,/^$/p' <<<"$help" | grep -qF -- "  $typed " || break
        command+=("$typed")
        help=$("${command[@]}" --help 2>/dev/null)
    done

    if [[ $word == -* ]]; then
        choices=$(sed -n '/^Options:/,/^$/p' <<<"$help" | grep -oE '^  (-.,)?--[a-z0-9-]+' | grep -oE -- '--.*')
    else
        choices=$(sed -nE '/^(Subcommands|Events):/,/^$/s/^  ([a-z][a-z-]*).*/\1/p' <<<"$help")
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _relight relight
