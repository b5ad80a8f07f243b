package pei

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// command is what one name does in each form. The test form comes from params.
type command struct {
	params []param
	// repeats says that the parameters may come again any number of times.
	repeats bool
	set     func(p *port, a arguments) error
	// read gives the lines of the answer, without the name before the first.
	read func(p *port) ([]string, error)
	// bareReads says that the bare form is another way to read.
	bareReads bool
	// acts says that set transmits or changes the appliance, which a read-only
	// port may not.
	acts bool
}

// allCommands is every command by name.
func allCommands() map[string]command {
	all := generalCommands()
	for _, more := range []map[string]command{networkCommands(), groupCommands(), routingCommands(), callCommands(), messageCommands()} {
		maps.Copy(all, more)
	}
	return all
}

// param is what a parameter may be: text, or a number within some span.
type param struct {
	spans    [][2]int
	required bool
}

var anyText = param{}

func upTo(high int) param         { return between(0, high) }
func between(low, high int) param { return param{spans: [][2]int{{low, high}}} }

func (p param) or(low, high int) param {
	p.spans = append(slices.Clone(p.spans), [2]int{low, high})
	return p
}

func (p param) needed() param {
	p.required = true
	return p
}

func (p param) String() string {
	var spans []string
	for _, s := range p.spans {
		if s[0] == s[1] {
			spans = append(spans, strconv.Itoa(s[0]))
		} else {
			spans = append(spans, fmt.Sprintf("%d-%d", s[0], s[1]))
		}
	}
	return "(" + strings.Join(spans, ",") + ")"
}

func (p param) check(argument string) error {
	switch {
	case argument == "" && p.required:
		return errSyntax
	case argument == "" || p.spans == nil:
		return nil
	case !isDigits(argument):
		return errType
	}
	n, err := strconv.Atoi(argument)
	if err != nil || !slices.ContainsFunc(p.spans, func(s [2]int) bool { return n >= s[0] && n <= s[1] }) {
		return errRange
	}
	return nil
}

func isDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

// arguments are those of a set command, already checked against its params.
type arguments []string

func (a arguments) text(i int) string {
	if i >= len(a) {
		return ""
	}
	return a[i]
}

func (a arguments) has(i int) bool { return a.text(i) != "" }

func (a arguments) number(i, otherwise int) int {
	n, err := strconv.Atoi(a.text(i))
	if err != nil {
		return otherwise
	}
	return n
}

func (c command) check(a arguments, skipSurplus bool) error {
	count := len(c.params)
	if c.repeats {
		count *= (len(a) + count - 1) / count
	}
	if len(a) > count && !skipSurplus {
		return errSyntax
	}
	for i := range count {
		if err := c.params[i%len(c.params)].check(a.text(i)); err != nil {
			return err
		}
	}
	return nil
}

// execute carries out one command and adds its answer to the reply.
func (p *port) execute(r request) error {
	c, known := p.commands[r.name]
	switch {
	case !known:
		return errUnsupported
	case r.form == formTest:
		if c.params != nil {
			p.answer(r.name, fields(anySlice(c.params)...))
		}
		return nil
	case c.read != nil && (r.form == formRead || r.form == formBare && c.bareReads):
		lines, err := c.read(p)
		if err == nil {
			p.answer(r.name, lines...)
		}
		return err
	case r.form != formSet || c.set == nil:
		return errSyntax
	}
	if err := c.check(r.arguments, p.errorMode >= errorsSkippingSurplus); err != nil {
		return err
	}
	if c.acts && p.config.ReadOnly {
		return errReadOnly
	}
	return c.set(p, r.arguments)
}

func anySlice[T any](values []T) []any {
	out := make([]any, len(values))
	for i, v := range values {
		out[i] = v
	}
	return out
}

// fields joins the values of a result. A flag is 0 or 1.
func fields(values ...any) string {
	texts := make([]string, len(values))
	for i, v := range values {
		if flag, ok := v.(bool); ok {
			v = oneIf(flag)
		}
		texts[i] = fmt.Sprint(v)
	}
	return strings.Join(texts, ",")
}

func oneIf(flag bool) int {
	if flag {
		return 1
	}
	return 0
}

// oneLine is the answer of a read that has a single line.
func oneLine(values ...any) ([]string, error) { return []string{fields(values...)}, nil }

// numbers is a command that only keeps its parameters, starting from defaults.
func numbers(name, defaults string, params ...param) command {
	current := func(p *port) arguments { return strings.Split(cmp.Or(p.kept[name], defaults), ",") }
	return command{
		params: params,
		read:   func(p *port) ([]string, error) { return oneLine(anySlice(current(p))...) },
		set: func(p *port, a arguments) error {
			values := make([]any, len(params))
			for i := range values {
				values[i] = a.number(i, current(p).number(i, 0))
			}
			p.kept[name] = fields(values...)
			return nil
		},
	}
}
