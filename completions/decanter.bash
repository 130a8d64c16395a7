_decanter_paths() {
  compopt -o filenames 2>/dev/null
  local IFS=$'\n'
  COMPREPLY=($(compgen "$1" -- "${COMP_WORDS[COMP_CWORD]}"))
}

_decanter() {
  local command=${COMP_WORDS[0]##*/} words=
  COMPREPLY=()
  if [[ $command == decanter ]] && ((COMP_CWORD > 1)); then command=${COMP_WORDS[1]}; fi
  case ${command#decanter-}:${COMP_WORDS[COMP_CWORD - 1]} in
    decanter:*) words='dispatch fields file parse' ;;
    dispatch:--to) : ;;
    dispatch:--input) _decanter_paths -f ;;
    dispatch:--max-event) : ;;
    dispatch:--max-line) : ;;
    dispatch:--max-depth) : ;;
    dispatch:*) words='--to --input --max-event --max-line --max-depth --help --version' ;;
    fields:--add) : ;;
    fields:--rename) : ;;
    fields:--remove) : ;;
    fields:--config) _decanter_paths -f ;;
    fields:--input) _decanter_paths -f ;;
    fields:--max-event) : ;;
    fields:--max-line) : ;;
    fields:--max-depth) : ;;
    fields:*) words='--add --rename --remove --config --input --max-event --max-line --max-depth --help --version' ;;
    file:--path) _decanter_paths -f ;;
    file:--from) words='start end' ;;
    file:--state) _decanter_paths -d ;;
    file:--count) : ;;
    file:--key) : ;;
    file:--regex) : ;;
    file:--multiline) : ;;
    file:--flush-timeout) : ;;
    file:--encoding) : ;;
    file:--rotated) _decanter_paths -f ;;
    file:--rotate-wait) : ;;
    file:--poll-interval) : ;;
    file:--max-line) : ;;
    file:--regex-timeout) : ;;
    file:--parser-target) : ;;
    file:--event-topics) : ;;
    file:--config) _decanter_paths -f ;;
    file:--type) : ;;
    file:--add) : ;;
    file:--rename) : ;;
    file:--remove) : ;;
    file:*) words='--path --once --from --state --count --key --regex --multiline --flush-timeout --encoding --rotated --rotate-wait --poll-interval --max-line --regex-timeout --parser-target --event-topics --config --type --add --rename --remove --help --version' ;;
    parse:--separator) : ;;
    parse:--separator-regex) : ;;
    parse:--keys) : ;;
    parse:--regex) : ;;
    parse:--layout) : ;;
    parse:--field) : ;;
    parse:--time-field) : ;;
    parse:--time-format) : ;;
    parse:--timezone) : ;;
    parse:--regex-timeout) : ;;
    parse:--config) _decanter_paths -f ;;
    parse:--input) _decanter_paths -f ;;
    parse:--max-event) : ;;
    parse:--max-line) : ;;
    parse:--max-depth) : ;;
    parse:*) words='identity split regex json csv logfmt log4j karaf --separator --separator-regex --keys --use-default-key --trim --regex --header --layout --field --keep --no-numbers --strict --time-field --time-format --timezone --regex-timeout --config --input --max-event --max-line --max-depth --help --version' ;;
  esac
  if [[ $words ]]; then COMPREPLY=($(compgen -W "$words" -- "${COMP_WORDS[COMP_CWORD]}")); fi
}

complete -F _decanter decanter decanter-dispatch decanter-fields decanter-file decanter-parse
