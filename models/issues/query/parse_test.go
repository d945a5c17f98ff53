package query

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"forge/models"
	"forge/models/platform/errs"
)

func term(key Key, values ...string) Term { return Term{Key: key, Values: values} }

func not(key Key, values ...string) Term { return Term{Key: key, Values: values, Negated: true} }

func or(alternatives ...Term) Term {
	return Term{Key: Or, Values: []string{"OR"}, Alternatives: alternatives}
}

func mustParse(t rapid.TB, search string) Query {
	t.Helper()
	q, err := Parse(search)
	if err != nil {
		t.Fatalf("Parse(%q): %v", search, err)
	}
	return q
}

func TestParse(t *testing.T) {
	for search, want := range map[string][]Term{
		` "" `:                            nil,
		"login\u3000fails\r\n":            {term(Text, "login"), term(Text, "fails")},
		`"login fails" -"on Safari"`:      {term(Text, "login fails"), not(Text, "on Safari")},
		`“login fails” „ist kaputt“`:      {term(Text, "login fails"), term(Text, "ist kaputt")},
		`"say \"hi\"" "C:\Users"`:         {term(Text, `say "hi"`), term(Text, `C:\Users`)},
		`"is:open"`:                       {term(Text, "is:open")},
		`"never closed`:                   {term(Text, `"never`), term(Text, "closed")},
		`-flaky IS:Open -is:locked`:       {not(Text, "flaky"), term(Is, Open), not(Is, Locked)},
		`is:pr is:merged is:draft`:        {term(Is, PR), term(Is, Merged), term(Is, Draft)},
		`label:bug label:ui,ux,`:          {term(Label, "bug"), term(Label, "ui", "ux")},
		`-label:"help wanted","a, b"`:     {not(Label, "help wanted", "a, b")},
		`label:kind:bug label:🐛`:          {term(Label, "kind:bug"), term(Label, "🐛")},
		`label::bug: label:":bug: ui"`:    {term(Label, ":bug:"), term(Label, ":bug: ui")},
		`author:@Ada assignee:@ME`:        {term(Author, "Ada"), term(Assignee, Me)},
		`mentions:@me involves:me,bob`:    {term(Mentions, Me), term(Involves, "me", "bob")},
		`milestone:"v1 beta" no:Label`:    {term(Milestone, "v1 beta"), term(No, "label")},
		`repo:acme/api org:@acme`:         {term(Repo, "acme/api"), term(Org, "acme")},
		`state:Closed type:pr user:acme`:  {term(Is, Closed), term(Is, PR), term(Org, "acme")},
		`head:ada:fix -base:main`:         {term(Head, "ada:fix"), not(Base, "main")},
		`in:Title,body draft:FALSE`:       {term(In, Title, Body), term(IsDraft, "false")},
		`reason:"not planned"`:            {term(Reason, "not_planned")},
		`review:approved reviewed-by:@me`: {term(Review, Approved), term(ReviewedBy, Me)},
		`#1 -#22 "#3"`:                    {term(Number, "1"), not(Number, "22"), term(Text, "#3")},
		`a b OR -c OR label:d AND e`:      {term(Text, "a"), or(term(Text, "b"), not(Text, "c"), term(Label, "d")), term(Text, "e")},
		`OR a or "OR" b OR`:               {term(Text, "OR"), term(Text, "a"), term(Text, "or"), term(Text, "OR"), term(Text, "b"), term(Text, "OR")},
		`sort:comments`:                   {term(Sort, "comments-desc")},
	} {
		if got := mustParse(t, search); !reflect.DeepEqual(got.Terms, want) {
			t.Errorf("Parse(%q) = %#v, want %#v", search, got.Terms, want)
		}
	}
}

func TestWhatIsNotAQualifierIsText(t *testing.T) {
	for _, word := range []string{
		"100%", "a_b", "C++", "foo(", `"`, "ログインできない", "ERR_CONN_RESET", "panic:", "std::vector", "Repo::open", "Label::new",
		"https://example.com/a?b=c", "--force", "-", "->", "a,b", `5"`, "label", ":", "it's", `\`,
		"reason:", "status:", "type::new", "#", "#1a", "#000", "#include", "(a",
	} {
		if got := mustParse(t, word); !reflect.DeepEqual(got.Terms, []Term{term(Text, word)}) {
			t.Errorf("Parse(%q) = %#v", word, got.Terms)
		}
	}
}

func TestDays(t *testing.T) {
	march := func(day int) time.Time { return time.Date(2027, time.March, day, 0, 0, 0, 0, time.UTC) }
	var open time.Time
	for value, want := range map[string][2]time.Time{
		`2027-03-01`:                 {march(1), march(2)},
		`>2027-03-01`:                {march(2), open},
		`>=2027-03-01`:               {march(1), open},
		`<2027-03-01`:                {open, march(1)},
		`<=2027-03-01`:               {open, march(2)},
		`2027-03-01..2027-03-09`:     {march(1), march(10)},
		`2027-03-01..*`:              {march(1), open},
		`..2027-03-09`:               {open, march(10)},
		`>2027-03-01T10:00:00Z`:      {march(1).Add(10*time.Hour + time.Second), open},
		`<2027-03-01T10:00:00+02:00`: {open, march(1).Add(8 * time.Hour)},
		`>"March 1, 2027"`:           {march(2), open},
		`"1 Mar 2027 .. 9 Mar 2027"`: {march(1), march(10)},
	} {
		got := mustParse(t, "updated:"+value).Terms
		if len(got) != 1 || got[0].Key != Updated || !got[0].From.Equal(want[0]) || !got[0].Until.Equal(want[1]) {
			t.Errorf("updated:%s = %#v, want %v", value, got, want)
		}
	}
}

func TestOrder(t *testing.T) {
	for search, want := range map[string]Order{
		"bug":                                {By: ByCreated},
		"sort:updated":                       {By: ByUpdated},
		"sort:updated-desc sort:Created-ASC": {By: ByCreated, Ascending: true},
	} {
		if got := mustParse(t, search).Order(); got != want {
			t.Errorf("%q is ordered %+v, want %+v", search, got, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		search string
		code   models.Code
		says   string
	}{
		{"is:opne", models.CodeInvalid, `not "opne". Did you mean "open"?`},
		{"is:unmerged", models.CodeInvalid, "Write -is:merged."},
		{"crash NOT hang", models.CodeInvalid, "has no NOT"},
		{"is:open,closed", models.CodeInvalid, "is: takes one of open, closed"},
		{"no:labels", models.CodeInvalid, `Did you mean "label"?`},
		{"label: bug", models.CodeInvalid, "label: needs a value"},
		{"author:@", models.CodeInvalid, "author: needs a value"},
		{"repo:api", models.CodeInvalid, `repo:acme/api, not "api"`},
		{"-commenter:ada", models.CodeInvalid, `cannot search by "commenter:"`},
		{"type:bug", models.CodeInvalid, "type: takes one of issue, pr"},
		{"in:name", models.CodeInvalid, "in: takes one of title, body, comments"},
		{"-in:title", models.CodeInvalid, "in: cannot be negated"},
		{"a OR sort:updated", models.CodeInvalid, "cannot stand beside OR"},
		{"(a b) OR c", models.CodeInvalid, "parentheses"},
		{strings.Repeat("a OR ", MaxValues) + "a", models.CodeTooLarge, "more than 48"},
		{"sort:stars", models.CodeInvalid, "sort: takes one of"},
		{"-sort:created", models.CodeInvalid, "sort: cannot be negated"},
		{"created:>03/01/2027", models.CodeInvalid, `created: "03/01/2027" is ambiguous`},
		{"created:yesterday", models.CodeInvalid, `"yesterday" is not a date`},
		{"created:*..*", models.CodeInvalid, "created: takes a date"},
		{"created:<>2027-03-01", models.CodeInvalid, "created: takes a date"},
		{"updated:2027-03-09..2027-03-01", models.CodeInvalid, "ends before it starts"},
		{"a\x00b", models.CodeInvalid, "NUL"},
		{"caf\xe9", models.CodeInvalid, "UTF-8"},
		{strings.Repeat("a ", MaxValues+1), models.CodeTooLarge, "more than 48"},
		{"label:" + strings.Repeat("a,", MaxValues+1), models.CodeTooLarge, "more than 48"},
		{strings.Repeat("é", MaxChars+1), models.CodeTooLarge, "1024 characters"},
		{strings.Repeat(`"`, 1<<20), models.CodeTooLarge, "the limit is"},
	} {
		_, err := Parse(c.search)
		if !errs.Is(err, c.code) || !strings.Contains(err.Error(), c.says) || errs.Explain(err).Field != Field {
			t.Errorf("Parse(%.40q) = %v, want %s with %q", c.search, err, c.code, c.says)
		}
	}
	mustParse(t, strings.Repeat("a ", MaxValues))
	mustParse(t, strings.Repeat("é", MaxChars))
}

// checkRoundTrip checks that an input is either refused with a reason, or parses to the same query after it is formatted.
func checkRoundTrip(t rapid.TB, search string) {
	q, err := Parse(search)
	if err != nil {
		if !errs.Is(err, models.CodeInvalid) && !errs.Is(err, models.CodeTooLarge) {
			t.Fatalf("Parse(%q): %v has no code", search, err)
		}
		return
	}
	if again := mustParse(t, q.String()); !reflect.DeepEqual(again, q) {
		t.Fatalf("%q is %#v, but its string %q is %#v", search, q, q.String(), again)
	}
}

func fragments() *rapid.Generator[string] {
	return rapid.Map(rapid.SliceOfN(rapid.SampledFrom([]string{
		" ", " ", " ", `"`, "“", "”", `\`, ",", ":", "-", "@", "@me", "a", "é", "🐛", "label:", "author:", "is:open", "no:label",
		"repo:a/b", "sort:updated", "created:", ">", "..", "2027-03-01", "\uFEFF",
		" OR ", " OR ", "AND", "#", "1", "(", "head:", "in:title", "state:open", "user:", "status:",
	}), 0, 12), func(parts []string) string { return strings.Join(parts, "") })
}

func TestStringRoundTrips(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) { checkRoundTrip(t, fragments().Draw(t, "search")) })
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		`is:open -label:"a, b",c author:@me "x \" y" -z`, `created:>=2027-03-01 updated:*..2027-03-01 sort:comments`,
		`“a” label::b: repo:a/b`, `#1 OR -head:x AND in:title`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, search string) { checkRoundTrip(t, search) })
}
