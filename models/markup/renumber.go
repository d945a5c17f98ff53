package markup

import (
	"regexp"
	"strconv"
)

// firstProbe is above any real number. To learn which of the things that look like a reference are one, and are not
// code or part of a URL, each is given a number of its own from here on, and the parser is asked.
const firstProbe = 100_000_000

// Renumber returns Markdown in which each reference such as #12, GH-12 or acme/api#12 has the number that to returns for it.
func (p *Parser) Renumber(body string, to func(Reference) int64) string {
	candidates := regexp.MustCompile(`(?i)(#|GH-)([1-9][0-9]{0,8})`).FindAllStringSubmatchIndex(body, -1)
	if len(candidates) == 0 {
		return body
	}
	probe := replaceEach(body, candidates, func(i int, sign, _ string) string { return sign + strconv.Itoa(firstProbe+i) })
	found := map[int64]Reference{}
	for _, reference := range p.Parse(probe, Context{}).References() {
		found[reference.Number-firstProbe] = reference
	}
	return replaceEach(body, candidates, func(i int, sign, digits string) string {
		reference, isReference := found[int64(i)]
		number, err := strconv.ParseInt(digits, 10, 64)
		if !isReference || err != nil {
			return sign + digits
		}
		reference.Number = number
		return sign + strconv.FormatInt(to(reference), 10)
	})
}
