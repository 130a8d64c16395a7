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
    decanter:*) words='buffer dispatch fields file parse' ;;
    buffer:--ack) _decanter_paths -d ;;
    buffer:--max-size) : ;;
    buffer:--name) : ;;
    buffer:--input) _decanter_paths -f ;;
    buffer:--max-event) : ;;
    buffer:--max-line) : ;;
    buffer:--max-depth) : ;;
    buffer:*) words='--ack --max-size --name --input --max-event --max-line --max-depth --help --version' ;;
    dispatch:--to) : ;;
    dispatch:--config) _decanter_paths -f ;;
    dispatch:--ack) _decanter_paths -d ;;
    dispatch:--retry-for) : ;;
    dispatch:--rejects) _decanter_paths -f ;;
    dispatch:--input) _decanter_paths -f ;;
    dispatch:--max-event) : ;;
    dispatch:--max-line) : ;;
    dispatch:--max-depth) : ;;
    dispatch:--format) words='ndjson decanter csv raw' ;;
    dispatch:--event-topics) : ;;
    dispatch:--event-property-name-exclude) : ;;
    dispatch:--event-property-name-include) : ;;
    dispatch:--event-property-value-exclude) : ;;
    dispatch:--event-property-value-include) : ;;
    dispatch:--username) : ;;
    dispatch:--password) : ;;
    dispatch:--timeout) : ;;
    dispatch:--ssl-truststore-location) _decanter_paths -f ;;
    dispatch:--ssl-truststore-password) : ;;
    dispatch:--ssl-keystore-location) _decanter_paths -f ;;
    dispatch:--ssl-keystore-password) : ;;
    dispatch:--ssl-key-password) : ;;
    dispatch:--header) : ;;
    dispatch:--request-method) words='POST PUT PATCH GET DELETE' ;;
    dispatch:--content-type) : ;;
    dispatch:--payload-header) : ;;
    dispatch:--index-prefix) : ;;
    dispatch:--index-type) : ;;
    dispatch:--api-key) : ;;
    dispatch:--table-name) : ;;
    dispatch:--stream) : ;;
    dispatch:--stream-length) : ;;
    dispatch:--map) : ;;
    dispatch:--mode) words='Single Master_Slave Sentinel Cluster' ;;
    dispatch:--master-name) : ;;
    dispatch:--label) : ;;
    dispatch:--prometheus-key) : ;;
    dispatch:--max-series) : ;;
    dispatch:--expire) : ;;
    dispatch:--max-connections) : ;;
    dispatch:*) words='--to --config --ack --retry-for --rejects --stats --input --max-event --max-line --max-depth --format --event-topics --event-property-name-exclude --event-property-name-include --event-property-value-exclude --event-property-value-include --username --password --timeout --ssl-truststore-location --ssl-truststore-password --ssl-keystore-location --ssl-keystore-password --ssl-key-password --insecure --no-append --header --gzip --single --request-method --content-type --payload-header --connected --index-prefix --no-index-event-timestamped --index-type --api-key --table-name --stream --stream-length --map --mode --master-name --label --prometheus-key --max-series --expire --max-connections --help --version' ;;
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
    file:--ack) _decanter_paths -d ;;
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
    file:*) words='--path --once --from --state --ack --count --key --regex --multiline --flush-timeout --encoding --rotated --rotate-wait --poll-interval --max-line --regex-timeout --parser-target --event-topics --config --type --add --rename --remove --help --version' ;;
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

complete -F _decanter decanter decanter-buffer decanter-dispatch decanter-fields decanter-file decanter-parse
