package static_test

import (
	"bytes"
	"compress/gzip"
	"encoding/xml"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"forge/static"
)

func get(t *testing.T, path, encoding string) *httptest.ResponseRecorder {
	request := httptest.NewRequestWithContext(t.Context(), http.MethodGet, path, nil)
	request.Header.Set("Accept-Encoding", encoding)
	response := httptest.NewRecorder()
	static.Serve(response, request)
	return response
}

func TestScriptAndStyleAreSmallAndCachedForGood(t *testing.T) {
	total := 0
	for _, path := range []string{static.Script(), static.Stylesheet()} {
		response := get(t, path, "gzip")
		total += response.Body.Len()
		if cache := response.Header().Get("Cache-Control"); !strings.Contains(cache, "immutable") {
			t.Errorf("%s: Cache-Control is %q", path, cache)
		}
		reader, err := gzip.NewReader(response.Body)
		if err != nil {
			t.Fatal(err)
		}
		if plain, _ := io.ReadAll(reader); !bytes.Equal(plain, get(t, path, "").Body.Bytes()) {
			t.Errorf("%s: the compressed and the plain form differ", path)
		}
	}
	t.Logf("%d bytes compressed", total)
	if total >= 60_000 {
		t.Errorf("script and style take %d bytes compressed; the budget is 60,000", total)
	}
}

func TestAnotherVersionsNameIsServedButNotKept(t *testing.T) {
	for path, kind := range map[string]string{"forge-0000000000.css": "text/css", "forge-0000000000.js": "javascript"} {
		header := get(t, static.Prefix+path, "").Header()
		if header.Get("Cache-Control") != "no-store" || !strings.Contains(header.Get("Content-Type"), kind) {
			t.Errorf("%s: %v", path, header)
		}
	}
	if code := get(t, static.Prefix+"other-0000000000.css", "").Code; code != http.StatusNotFound {
		t.Errorf("an unknown asset gives %d", code)
	}
}

func TestIconsPointIntoTheSprite(t *testing.T) {
	address, err := static.Icon("repo")
	if err != nil {
		t.Fatal(err)
	}
	path, id, _ := strings.Cut(address, "#")
	sprite := get(t, path, "").Body.Bytes()
	if err := xml.Unmarshal(sprite, new(struct{})); err != nil || !bytes.Contains(sprite, []byte(`<symbol id="`+id+`"`)) {
		t.Errorf("the sprite lacks %q or is malformed: %v", id, err)
	}
	if _, err := static.Icon("no-such-icon"); err == nil {
		t.Error("an unknown icon is accepted")
	}
}
