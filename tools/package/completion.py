"""Makes a program's completion scripts for bash, zsh and fish.

Each script first finds the command that has been typed, such as "asof schema add". It then offers
that command's flags or subcommands. It offers files for any other argument, since a store is a
directory, and for the value of a flag that takes a path.
"""

from shlex import quote
from string import Template

from help_text import Command, Flag


class Script(Template):
    """A template whose placeholders start with %, since $ belongs to the shell."""

    delimiter = "%"


BASH = Script(r"""# Completion of %program for bash, made from its --help.

# Sets the caller's variables to what a command takes.
_%{program}_describe() {
  case $1 in
%cases
  esac
}

_%program() {
  local current=$2 previous=$3 command=%program word subcommands flags with_path with_text
  _%{program}_describe "$command"
  for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    [[ $word && " $subcommands " == *" $word "* ]] || continue
    command+=" $word"
    _%{program}_describe "$command"
  done
  # Bash splits --flag=value into three words.
  [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD-2]}

  COMPREPLY=()
  if [[ " $with_text " == *" $previous "* ]]; then
    return
  elif [[ " $with_path " == *" $previous "* ]]; then
    compopt -o default
  elif [[ $current == -* ]]; then
    mapfile -t COMPREPLY < <(compgen -W "$flags" -- "$current")
  elif [[ $subcommands ]]; then
    mapfile -t COMPREPLY < <(compgen -W "$subcommands" -- "$current")
  else
    compopt -o default
  fi
}

complete -F _%program %program
""")

ZSH = Script(r"""#compdef %program
# Completion of %program for zsh, made from its --help.

local command=%program
local -a subcommands flags
while true; do
  case $command in
%cases
  esac
  (( CURRENT > 2 && ${subcommands[(I)${(b)words[2]}:*]} )) || break
  command+=" $words[2]"
  shift words
  (( CURRENT-- ))
done

if (( $#subcommands )) && [[ $PREFIX != -* ]]; then
  _describe subcommand subcommands
else
  _arguments $flags '*:file:_files'
fi
""")

FISH = Script(r"""# Completion of %program for fish, made from its --help.

# Succeeds if the command that has been typed is the given one.
function __%{program}_command_is
    set -l typed %program
    for word in (commandline -opc)[2..]
        contains -- "$typed $word" %commands; or break
        set typed "$typed $word"
    end
    test $typed = "$argv"
end

%rules
""")


def bash(program: Command) -> str:
    cases = []
    for command in program.walk():
        flags = [(name, flag) for flag in command.flags for name in flag.names]
        variables = {
            "subcommands": [subcommand.words[-1] for subcommand in command.subcommands],
            "flags": [name for name, _ in flags],
            "with_path": [name for name, flag in flags if flag.takes_path],
            "with_text": [name for name, flag in flags if flag.value and not flag.takes_path],
        }
        cases.append(f"    {quote(command.name)})")
        cases += [f"      {name}={quote(' '.join(words))}" for name, words in variables.items()]
        cases.append("      ;;")
    return BASH.substitute(program=program.name, cases="\n".join(cases))


def zsh_flag(name: str, flag: Flag) -> str:
    """Returns a flag as _arguments takes it, such as *--at=[The time]:TIME: ."""
    summary = flag.summary.replace("\\", "\\\\").replace("]", r"\]")
    if not flag.value:
        return f"{name}[{summary}]"
    separator = "=" if name.startswith("--") else "+"
    return f"*{name}{separator}[{summary}]:{flag.value}:{'_files' if flag.takes_path else ' '}"


def zsh(program: Command) -> str:
    cases = []
    for command in program.walk():
        variables = {
            "subcommands": [f"{each.words[-1]}:{each.summary}" for each in command.subcommands],
            "flags": [zsh_flag(name, flag) for flag in command.flags for name in flag.names],
        }
        cases.append(f"    {quote(command.name)})")
        for name, items in variables.items():
            cases += [f"      {name}=(", *(f"        {quote(item)}" for item in items), "      )"]
        cases.append("      ;;")
    return ZSH.substitute(program=program.name, cases="\n".join(cases))


def fish_quote(text: str) -> str:
    """Unlike other shells, fish reads a backslash within single quotes as an escape."""
    return "'" + text.replace("\\", "\\\\").replace("'", r"\'") + "'"


def fish_flag(flag: Flag) -> str:
    options = [f"{'-l' if name.startswith('--') else '-s'} {name.lstrip('-')}"
               for name in flag.names]
    if flag.value:
        options.append("--require-parameter" if flag.takes_path else "--exclusive")
    return f"{' '.join(options)} -d {fish_quote(flag.summary)}"


def fish(program: Command) -> str:
    rules = []
    for command in program.walk():
        rule = f"complete -c {program.name} -n '__{program.name}_command_is {command.name}'"
        rules += [f"{rule} --no-files -a {each.words[-1]} -d {fish_quote(each.summary)}"
                  for each in command.subcommands]
        rules += [f"{rule} {fish_flag(flag)}" for flag in command.flags]
    commands = " ".join(fish_quote(command.name) for command in program.walk())
    return FISH.substitute(program=program.name, commands=commands, rules="\n".join(rules))
