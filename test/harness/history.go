package harness

import (
	"bytes"
	"fmt"
)

// History gives the empty repository in dir a main branch of so many commits,
// which edit a few hundred files in nested folders, and checks it out.
func (p *Person) History(dir string, commits int) {
	p.t.Helper()
	var stream bytes.Buffer
	for i := range commits {
		file := fmt.Sprintf("pkg%d/part%d/file%d.go", i%7, i%5, i%11)
		content := bytes.Repeat(fmt.Appendf(nil, "// Revision %d of %s.\n", i, file), 40)
		message := fmt.Sprintf("Revise %s\n\nThis is change %d.\n", file, i)
		fmt.Fprintf(&stream, "commit refs/heads/main\ncommitter %s <%s> %d +0000\ndata %d\n%sM 644 inline %s\ndata %d\n%s\n",
			p.Name, p.Email, 1_700_000_000+60*i, len(message), message, file, len(content), content)
	}
	load := p.Command("git", "-C", dir, "fast-import", "--quiet")
	load.Stdin = &stream
	Run(p.t, load).OK()
	p.Git(dir, "reset", "-q", "--hard").OK()
}
