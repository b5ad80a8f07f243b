// Package usage writes the man page and shell completions from the command
// line's own model, so that they cannot fall behind it.
package usage

import (
	"fmt"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// Words are the known values of each command's arguments, by the command's name.
// Files are offered beside them.
type Words map[string][]string

func (w Words) of(command *kong.Node) []string {
	words := slices.Clone(w[command.Name])
	for _, argument := range command.Positional {
		if argument.Enum != "" {
			words = append(words, argument.EnumSlice()...)
		}
	}
	return words
}

func commands(app *kong.Application) []*kong.Node {
	sorted := slices.SortedFunc(slices.Values(app.Children), func(a, b *kong.Node) int { return strings.Compare(a.Name, b.Name) })
	return slices.DeleteFunc(sorted, func(c *kong.Node) bool { return c.Hidden })
}

func flags(command *kong.Node) []*kong.Flag {
	return slices.DeleteFunc(slices.Clone(command.Flags), func(f *kong.Flag) bool { return f.Hidden })
}

// spellings are a flag's long names, without their dashes.
func spellings(flag *kong.Flag) []string {
	if flag.Tag.Negatable != "" {
		return []string{flag.Name, "no-" + flag.Name}
	}
	return []string{flag.Name}
}

// choices are the values that a flag takes, if they can be listed.
func choices(flag *kong.Flag) []string {
	switch {
	case flag.Enum != "":
		return strings.Fields(strings.Join(flag.EnumSlice(), " "))
	case strings.Contains(flag.PlaceHolder, "|"):
		return strings.Split(flag.PlaceHolder, "|")
	}
	return nil
}

// quote makes one word of text, in all three shells.
func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// Bash returns a completion script for bash.
func Bash(app *kong.Application, words Words) string {
	var names []string
	var cases strings.Builder
	for _, command := range commands(app) {
		names = append(names, command.Name)
		options := []string{"--help"}
		for _, flag := range flags(command) {
			for _, name := range spellings(flag) {
				options = append(options, "--"+name)
			}
			if !flag.IsBool() {
				fmt.Fprintf(&cases, "\t%s:--%s) words=%s ;;\n", command.Name, flag.Name, quote(strings.Join(choices(flag), " ")))
			}
		}
		fmt.Fprintf(&cases, "\t%s:*) options=%s words=%s ;;\n", command.Name, quote(strings.Join(options, " ")), quote(strings.Join(words.of(command), " ")))
	}
	return fmt.Sprintf(`_%[1]s() {
	local current=${COMP_WORDS[COMP_CWORD]} options=--help words=
	case ${COMP_WORDS[1]}:${COMP_WORDS[COMP_CWORD-1]} in
	*:"${COMP_WORDS[0]}") words=%[2]s ;;
%[3]s	esac
	[[ $current == -* ]] && words=$options
	mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}
complete -o default -F _%[1]s %[1]s
`, app.Name, quote(strings.Join(names, " ")), &cases)
}

// Zsh returns a completion function for zsh.
func Zsh(app *kong.Application, words Words) string {
	var names, cases strings.Builder
	escape := strings.NewReplacer("[", `\[`, "]", `\]`, ":", `\:`).Replace
	for _, command := range commands(app) {
		fmt.Fprintf(&names, "\t\t%s\n", quote(command.Name+":"+command.Help))
		fmt.Fprintf(&cases, "%s) _arguments --help", command.Name)
		for _, flag := range flags(command) {
			value := ""
			if list := choices(flag); list != nil {
				value = ":value:(" + strings.Join(list, " ") + ")"
			} else if !flag.IsBool() {
				value = ":value:_files"
			}
			for _, name := range spellings(flag) {
				fmt.Fprintf(&cases, " \\\n\t%s", quote("--"+name+"["+escape(flag.Help)+"]"+value))
			}
		}
		fmt.Fprintf(&cases, " \\\n\t%s ;;\n", quote("*:argument:{compadd -- "+strings.Join(words.of(command), " ")+" || _files}"))
	}
	return fmt.Sprintf(`#compdef %s
if (( CURRENT == 2 )); then
	local -a subcommands=(
%s	)
	_describe command subcommands
	return
fi
shift words
(( CURRENT-- ))
case $words[1] in
%sesac
`, app.Name, &names, &cases)
}

// Fish returns completions for fish.
func Fish(app *kong.Application, words Words) string {
	var out strings.Builder
	for _, command := range commands(app) {
		fmt.Fprintf(&out, "complete -c %s -n __fish_use_subcommand -f -a %s -d %s\n", app.Name, command.Name, quote(command.Help))
		within := fmt.Sprintf("complete -c %s -n '__fish_seen_subcommand_from %s'", app.Name, command.Name)
		if list := words.of(command); len(list) > 0 {
			fmt.Fprintf(&out, "%s -a %s\n", within, quote(strings.Join(list, " ")))
		}
		for _, flag := range flags(command) {
			value := ""
			if list := choices(flag); list != nil {
				value = " -x -a " + quote(strings.Join(list, " "))
			} else if !flag.IsBool() {
				value = " -r"
			}
			fmt.Fprintf(&out, "%s -l %s%s -d %s\n", within, strings.Join(spellings(flag), " -l "), value, quote(flag.Help))
		}
	}
	return out.String()
}
