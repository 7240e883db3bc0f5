# Bash completion for shearctl and sheard. Commands and options are read from --help.

# Offers those of the lines on standard input that start with $1. Unlike compgen -W it expands
# nothing, so an array's name stays text.
_sheard_offer() {
    local line
    while IFS= read -r line; do
        [[ $line == "$1"* ]] && printf -v line %q "$line" && COMPREPLY+=("$line")
    done
    return 0
}

_sheard_offer_words() {
    _sheard_offer "$1" < <(printf '%s\n' "${@:2}")
}

_sheard_offer_files() {
    compopt -o filenames 2>/dev/null
    mapfile -t COMPREPLY < <(compgen "$1" -- "$2")
}

# The value of an option, by the word that stands for it in the help.
_sheard_offer_value() {
    case $1 in
    FILE | PATH) _sheard_offer_files -f "$2" ;;
    DIR) _sheard_offer_files -d "$2" ;;
    SEVERITY) _sheard_offer_words "$2" critical warning ;;
    KIND)
        _sheard_offer_words "$2" degraded {shared,slow}_disk heterogeneous misaligned stalled \
            geometry_{mismatch,changed} io_error missing {,spare_,drive_}failed {member,data}_errors \
            inconsistent drive_failing write_cache_off controller_problem source_lost
        ;;
    LEVEL) _sheard_offer_words "$2" raid{0,1,4,5,6,10} ;;
    LAYOUT) _sheard_offer_words "$2" {left,right}-{,a}symmetric parity-{first,last} {n,f,o}2 ;;
    esac
}

_sheard_offer_devices() {
    local path
    compopt -o filenames 2>/dev/null
    while IFS= read -r path; do
        [[ -b $path || -d $path || $path != /dev/* ]] && COMPREPLY+=("$path")
    done < <(compgen -f -- "${1:-/dev/}")
}

# Asks the daemon that the line names so far.
_sheard_offer_arrays() {
    local i where=()
    for ((i = 2; i < COMP_CWORD - 1; i++)); do
        [[ ${COMP_WORDS[i]} == --socket ]] && where=(--socket "${COMP_WORDS[i + 1]}")
    done
    _sheard_offer "$2" < <("$1" status "${where[@]}" --timeout 1s --json 2>/dev/null |
        sed -n 's/\\\(["\\]\)/\1/g; s/^      "name": "\(.*\)",$/\1/p')
}

_sheard() {
    local program=${1/#\~/$HOME} word=$2 previous=$3 command=() help value
    COMPREPLY=()
    [[ ${program##*/} == shearctl ]] && ((COMP_CWORD > 1)) && command=("${COMP_WORDS[1]}")
    [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}
    [[ $word == = ]] && word=
    help=$("$program" "${command[@]}" --help 2>/dev/null) || return 0

    if [[ $previous == --* && $help =~ \ "$previous"[\ =]([A-Z][A-Z:]*) ]]; then
        value=${BASH_REMATCH[1]}
        _sheard_offer_value "$value" "$word"
    elif [[ $word == -* || ${program##*/} == sheard ]]; then
        _sheard_offer "$word" < <(sed -nE 's/^ +(-., )?(--[a-z0-9-]+).*/\2/p' <<<"$help")
    elif ((COMP_CWORD == 1)); then
        _sheard_offer "$word" < <(sed -nE 's/^  ([a-z-]*[a-z])  .*/\1/p' <<<"$help" | grep -v ^-)
    else
        case ${help%%$'\n'*} in
        *ARRAY*) _sheard_offer_arrays "$program" "$word" ;;
        *DEVICE*) _sheard_offer_devices "$word" ;;
        *TRACE*) _sheard_offer_files -f "$word" ;;
        esac
    fi
    return 0
}

complete -F _sheard shearctl sheard
