package githubtest

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
)

const uploadPath = "/user-attachments/"

type upload struct {
	content string
	private bool
}

// Upload stores a file under a path such as "assets/1f3a" or "files/7/log.txt", and returns its URL.
func (s *Server) Upload(path, content string, private bool) string {
	s.Change(func() { s.uploads[uploadPath+path] = upload{content, private} })
	return s.URL + uploadPath + path
}

func (s *Server) redirectToUpload(w http.ResponseWriter, r *http.Request) {
	file, exists := s.uploads[r.URL.Path]
	opened := r.Header.Get("Authorization") == "Bearer "+s.Token && !s.FineGrained
	if !exists || file.private && !opened {
		http.NotFound(w, r)
		return
	}
	http.Redirect(w, r, s.storage.URL+r.URL.Path, http.StatusFound)
}

// serveMarkdown renders a text that is one image. With the token, the image gets a signed URL on the storage host.
func (s *Server) serveMarkdown(w http.ResponseWriter, r *http.Request, withToken bool) {
	var request struct {
		Text string `json:"text"`
	}
	if err := json.NewDecoder(r.Body).Decode(&request); err != nil {
		Refuse(w, http.StatusUnprocessableEntity, err.Error())
		return
	}
	address := strings.TrimSuffix(strings.TrimPrefix(request.Text, "![]("), ")")
	path := strings.TrimPrefix(address, s.URL)
	if _, exists := s.uploads[path]; exists && withToken {
		address = s.storage.URL + path + "?jwt=signed&amp;v=1"
	}
	_, _ = fmt.Fprintf(w, `<p><img src="%s" alt=""></p>`, address)
}
