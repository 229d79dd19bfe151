# shellcheck shell=bash
# Completion for CacheAware's programs. Commands and options come from their --help.

# Prints the options of the program and of one command, or with no command, the commands too.
_cacheaware_words() {
    "$1" --help 2>/dev/null | awk -v chosen="$2" -v program="${1##*/}" '
        /^[^ ]/ { section = $1 }
        /^  [a-z]/ && section == "Commands:" { command = $1; if (chosen == "") print $1 }
        /^  [a-z]/ && program == "cachemgrd" { gsub("_", "-", $1); print "--" $1 }
        /^    --/ && command == chosen { print $1 }
        /^  --/ { for (i = 1; $i ~ /^--/; i++) { sub(",", "", $i); print $i } }'
}

_cacheaware() {
    local program=$1 typed=$2 previous=$3 commands word command=
    commands=$(_cacheaware_words "$program" "" | grep -v '^-')
    for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        if [[ -z $command && -n $commands ]] && grep -qxF -- "$word" <<<"$commands"; then
            command=$word
        fi
    done
    COMPREPLY=()
    if [[ $previous == --root ]]; then
        compopt -o dirnames +o default 2>/dev/null
    elif [[ $typed == -* || (-z $command && -n $commands) ]]; then
        mapfile -t COMPREPLY < <(compgen -W "$(_cacheaware_words "$program" "$command")" -- "$typed")
    fi
}

complete -o default -F _cacheaware cachectl cachemgrd wcc
