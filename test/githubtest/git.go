package githubtest

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/cgi"
	"path/filepath"
	"strings"
)

func (s *Server) serveGit(w http.ResponseWriter, r *http.Request, name, rest string) {
	_, password, given := r.BasicAuth()
	var repo *Repo
	var accepted bool
	s.Change(func() {
		accepted = password == s.Token
		repo = s.find(name, accepted)
	})
	switch {
	case !accepted && (given || repo == nil):
		w.Header().Set("WWW-Authenticate", `Basic realm="GitHub"`)
		http.Error(w, "Invalid username or token.", http.StatusUnauthorized)
	case repo == nil:
		http.Error(w, "Repository not found.", http.StatusNotFound)
	case rest == "info/lfs/objects/batch":
		s.Change(func() { s.serveBatch(w, r, repo) })
	case repo.Git.Dir == "":
		// This is git http-backend's response for an empty repository. Writing it here avoids a process per request in large tests.
		w.Header().Set("Content-Type", "application/x-git-upload-pack-advertisement")
		_, _ = io.WriteString(w, "001e# service=git-upload-pack\n0000"+"0000")
	default:
		backend := cgi.Handler{
			Path: repo.Git.Command().Path, Args: []string{"http-backend"}, Root: "/" + Org + "/" + name + ".git", Dir: repo.Git.Dir,
			Env: []string{"GIT_HTTP_EXPORT_ALL=1", "GIT_PROJECT_ROOT=" + filepath.Join(repo.Git.Dir, ".git")},
		}
		backend.ServeHTTP(w, r)
	}
}

type lfsLink struct {
	Href string `json:"href"`
}

type lfsError struct {
	Code int `json:"code"`
}

func (s *Server) serveBatch(w http.ResponseWriter, r *http.Request, repo *Repo) {
	var batch struct {
		Objects []struct {
			OID     string             `json:"oid"`
			Size    int64              `json:"size"`
			Actions map[string]lfsLink `json:"actions,omitempty"`
			Error   *lfsError          `json:"error,omitempty"`
		} `json:"objects"`
	}
	if err := json.NewDecoder(r.Body).Decode(&batch); err != nil {
		Refuse(w, http.StatusUnprocessableEntity, err.Error())
		return
	}
	for i, object := range batch.Objects {
		if _, held := repo.lfs[object.OID]; held {
			// The link goes through a redirect, to check that the token does not follow it.
			batch.Objects[i].Actions = map[string]lfsLink{"download": {s.URL + downloadPath + repo.Name + "/" + object.OID}}
		} else {
			batch.Objects[i].Error = &lfsError{http.StatusNotFound}
		}
	}
	writeJSON(w, http.StatusOK, batch)
}

const downloadPath = "/media/"

func (s *Server) serveStorage(w http.ResponseWriter, r *http.Request) {
	if r.Header.Get("Authorization") != "" {
		s.t.Error("a credential followed a redirect to another host")
	}
	if strings.HasPrefix(r.URL.Path, uploadPath) {
		s.Change(func() { _, _ = io.WriteString(w, s.uploads[r.URL.Path].content) })
		return
	}
	name, oid, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, downloadPath), "/")
	s.Change(func() { _, _ = w.Write([]byte(s.find(name, true).lfs[oid])) })
}
