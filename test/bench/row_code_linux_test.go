package bench

import (
	"strings"
	"testing"

	"forge/test/gittest"
	"forge/test/harness"
)

func BenchmarkLargeCodePages(b *testing.B) {
	server := harness.Start(b)
	ada := server.User(b, "ada")
	repo := gittest.At(b, ada.Checkout("acme/big"))
	var h gittest.History
	h.Add("main", "Add large files", []gittest.File{
		{Path: "huge.txt", Content: strings.Repeat("123456789\n", 10_000_000)}, {Path: "binary", Content: strings.Repeat("\x00\x01\x02", 5_000_000)},
	})
	h.Add("main", "Add many files", gittest.Numbered("many/%05d.txt", 10_000))
	repo.Import(&h)
	ada.Git(repo.Dir, "push", "origin", "main").OK()
	settle(b, server)

	web, most := ada.Web(), privateMemory(b, server)
	for _, page := range [][2]string{
		{"Binary file of 15 MB", "blob/main/binary"}, {"File of 100 MB", "blob/main/huge.txt"}, {"File of 100 MB, raw", "raw/main/huge.txt"},
		{"Folder of 10,000 entries", "tree/main/many"}, {"Commit touching 10,000 files", "commit/main"},
	} {
		took := timed(nil, func() { must(b, fetch(web.HTTP, server.URL+"/acme/big/"+page[1])) })()
		reportAside(page[0]+", first view", took.String(), "")
		most.value = max(most.value, privateMemory(b, server).value)
	}
	reportFigure(b, "Private memory, at most after any of those", most, atMost(250))
}
