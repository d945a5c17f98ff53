package git

import (
	"bufio"
	"strings"
	"testing"
	"testing/iotest"

	"pgregory.net/rapid"
)

func readRequest(t testing.TB, raw string) *fetchRequest {
	var request fetchRequest
	in := bufio.NewReader(iotest.OneByteReader(strings.NewReader(raw)))
	ok(t, request.read(t.Context(), in, &request.flushed))
	ok(t, request.read(t.Context(), in, &request.done))
	return &request
}

func version2(capability string, arguments ...string) string {
	return strings.TrimSuffix(Packets("command=fetch\n", capability), "0000") + "0001" + Packets(arguments...)
}

func TestWhatIsAClone(t *testing.T) {
	const want = "want " + string(NoID)
	for raw, clone := range map[string]bool{
		Packets(want+" ofs-delta agent=a\n") + "0009done\n":               true,
		version2("agent=a", want, "deepen 1", "filter blob:none", "done"): true,
		Packets(want):             false,
		Packets(want) + "0009don": false,
		version2("agent=a", want): false,
		version2("agent=a", want, "have "+string(NoID), "done"):            false,
		version2("agent=a", want, "shallow "+string(NoID), "done"):         false,
		version2("agent=a", want, "deepen-not main", "done"):               false,
		version2("agent=a", want, "filter sparse:oid=main:x", "done"):      false,
		version2("agent=a", want, "filter combine:%73parse:oid=a", "done"): false,
		strings.Repeat("0032"+want+"\n", 30_000) + "00000009done\n":        false,
	} {
		if readRequest(t, raw).isClone() != clone {
			t.Errorf("%.200q: want %v", raw, clone)
		}
	}
	ours, theirs := readRequest(t, version2("agent=git/2.39", want, "done")), readRequest(t, version2("agent=git/2.50", want, "done"))
	if strings.Join(ours.lines, "\n") != strings.Join(theirs.lines, "\n") {
		t.Errorf("two versions of git ask for different things: %q and %q", ours.lines, theirs.lines)
	}
}

func FuzzFetchRequest(f *testing.F) {
	f.Add(version2("agent=a", "want "+string(NoID), "done"))
	f.Add("0002ffff")
	f.Fuzz(func(t *testing.T, raw string) {
		if read := string(readRequest(t, raw).raw); !strings.HasPrefix(raw, read) {
			t.Errorf("git would be given %q", read)
		}
	})
}

func TestSkipperDropsWholeSectionsHoweverTheyAreCut(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var got strings.Builder
		s := &sectionSkipper{out: &got, sections: rapid.IntRange(0, 2).Draw(t, "sections")}
		want, stream := rapid.String().Draw(t, "rest"), ""
		for range s.sections {
			stream += Packets(rapid.SliceOf(rapid.StringMatching(`[0a\n]{1,9}`)).Draw(t, "lines")...)
		}
		for stream += want; stream != ""; {
			size := rapid.IntRange(1, len(stream)).Draw(t, "size")
			if n, err := s.Write([]byte(stream[:size])); n != size || err != nil {
				t.Fatalf("wrote %d of %d: %v", n, size, err)
			}
			stream = stream[size:]
		}
		if got.String() != want {
			t.Fatalf("got %q", got.String())
		}
	})
}
