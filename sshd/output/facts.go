package output

import "strings"

// Facts are the name and value pairs that a view command prints, such as an issue's labels and milestone.
type Facts []fact

type fact struct {
	name  string
	value []Span
}

func (f *Facts) Add(name string, value ...Span) { *f = append(*f, fact{name, clean(value)}) }

// Facts prints one line per fact. A pipe gets "name:", a tab and the value. A terminal gets aligned, wrapped values, without empty facts.
func (p *Printer) Facts(facts Facts) {
	indent := 0
	for _, fact := range facts {
		if widthOf(fact.value) > 0 {
			indent = max(indent, len(fact.name)+columnGap)
		}
	}
	for _, fact := range facts {
		if !p.terminal {
			p.write(fact.name + ":\t" + p.render(fact.value) + "\n")
			continue
		}
		name := strings.Replace(strings.ToUpper(fact.name[:1])+fact.name[1:], "Url", "URL", 1)
		for _, line := range wrap(fact.value, max(p.width-indent, minWidth)) {
			p.Line(append([]Span{Faint.Of(name), Plain(strings.Repeat(" ", indent-len(name)))}, line...)...)
			name = ""
		}
	}
}
