# shellcheck shell=bash
# Bash completion for spde. Commands and options are read from its help, and so stay current.
_spde() {
  local word=${COMP_WORDS[COMP_CWORD]} program=${COMP_WORDS[0]} choices
  if ((COMP_CWORD == 1)); then
    choices="$("$program" --help | sed -n 's/^  \([a-z][a-z-]*\) .*/\1/p') --help --version"
  elif [[ $word == -* ]]; then
    choices=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null | grep -o -e '--[a-z][a-z-]*')
  elif [[ ${COMP_WORDS[1]} == describe ]]; then
    choices=$("$program" plugins --names 2>/dev/null)
  elif [[ ${COMP_WORDS[1]} == new && $COMP_CWORD == 2 ]]; then
    choices="equation discretization observable"
  else
    return
  fi
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _spde spde
