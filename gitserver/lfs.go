package gitserver

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/admission"
	"forge/models/platform/errs"
	"forge/models/present"
	"forge/models/repos/lfs"
)

const (
	lfsRoute     = "/info/lfs"
	lfsMediaType = "application/vnd.git-lfs+json"

	lfsDownload = "download"
	lfsUpload   = "upload"
)

func splitLFSRoute(path string) (repo, route string, ok bool) {
	at := strings.LastIndex(path, lfsRoute+"/")
	if at < 0 {
		return "", "", false
	}
	_, _, ok = splitPath(path[:at])
	return path[:at], path[at+len(lfsRoute)+1:], ok
}

// lfsCommand returns the git command that needs the same access as an LFS operation.
func lfsCommand(operation string) (string, error) {
	switch operation {
	case lfsDownload:
		return uploadPack, nil
	case lfsUpload:
		return receivePack, nil
	}
	return "", models.Invalid("%.40q is not a Git LFS operation. Use download or upload.", operation)
}

// lfsURL returns the LFS endpoint of the repository under its current name.
func (s *Server) lfsURL(t target) string { return s.core.Site.HTTPCloneURL(t.fullName()) + lfsRoute }

func (s *Server) serveLFS(w http.ResponseWriter, r *http.Request, path, route string) {
	var err error
	oid, isObject := strings.CutPrefix(route, "objects/")
	size, _ := strconv.ParseInt(r.URL.Query().Get("size"), 10, 64) // an invalid size matches no object
	switch object := (lfs.Object{OID: oid, Size: size}); {
	case route == "objects/batch" && r.Method == http.MethodPost:
		err = s.lfsBatch(w, r, path)
	case isObject && r.Method == http.MethodPut:
		err = s.lfsPut(w, r, path, object)
	case isObject && (r.Method == http.MethodGet || r.Method == http.MethodHead):
		err = s.lfsGet(w, r, path, object)
	default:
		// git-lfs treats a 404 from the locks API as "no locks", and pushes without a warning.
		if _, _, err = s.authorizeLFS(r, lfsDownload, path); err == nil {
			err = models.NotFound("Forge stores Git LFS objects, and does not lock files.")
		}
	}
	if err != nil {
		s.refuseLFS(w, r, err)
	}
}

// authorizeLFS authorizes an LFS request and applies admission control. If the credential is a ticket, it returns its expiry time.
func (s *Server) authorizeLFS(r *http.Request, operation, path string) (t target, expires time.Time, err error) {
	command, err := lfsCommand(operation)
	if err != nil {
		return target{}, time.Time{}, err
	}
	if signed, ok := strings.CutPrefix(r.Header.Get("Authorization"), ticketScheme); ok {
		t, expires, err = s.verifyTicket(r.Context(), signed, command, path)
	} else {
		t, err = s.authorizeHTTP(r, command, path, s.authorizeObjects)
	}
	if err != nil {
		return t, expires, err
	}
	return t, expires, admission.Admit(r.Context(), t.actor())
}

// authorizeObjects is authorize for LFS. It also finds a repository that the actor's own push is still creating,
// because over SSH the push starts before git-lfs uploads its objects. (Over HTTP the upload comes first.)
func (s *Server) authorizeObjects(ctx context.Context, actor access.Actor, command, path string) (target, error) {
	t, refusal := s.authorize(ctx, actor, command, path)
	if refusal == nil && command == receivePack && t.exists() {
		// authorize lets readers push to refs/for, but uploading needs write access.
		if refusal = t.repo.Check(access.Push); refusal != nil && t.repo.May(access.Participate) {
			refusal = models.Forbidden("%s To propose Git LFS files, push them to a fork.", refusal)
		}
		return t, refusal
	}
	if !errs.Is(refusal, models.CodeConflict) {
		return t, refusal
	}
	owner, name, _ := splitPath(path)
	repo, own, err := s.core.Repos.FindProvisional(ctx, actor, owner, name)
	if err == nil && !own {
		err = refusal
	}
	return target{command: command, repo: repo}, err
}

func (s *Server) lfsPut(w http.ResponseWriter, r *http.Request, path string, object lfs.Object) error {
	t, _, err := s.authorizeLFS(r, lfsUpload, path)
	if err != nil {
		return err
	}
	content := &deadlineReader{r.Body, http.NewResponseController(w).SetReadDeadline, s.stallTimeout()}
	if t.exists() {
		err = s.core.LFS.Put(r.Context(), t.repo, object, content)
	} else {
		err = s.core.LFS.PutBeforeCreate(r.Context(), t.owner, t.name, object, content)
	}
	if err == nil {
		w.WriteHeader(http.StatusOK)
	}
	return err
}

func (s *Server) lfsGet(w http.ResponseWriter, r *http.Request, path string, object lfs.Object) error {
	t, _, err := s.authorizeLFS(r, lfsDownload, path)
	if err != nil {
		return err
	}
	content, err := s.core.LFS.OpenVisible(r.Context(), t.repo, object)
	if err != nil {
		return err
	}
	defer content.Close()
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Content-Disposition", "attachment")
	http.ServeContent(w, r, "", time.Time{}, struct {
		io.Reader
		io.Seeker
	}{&deadlineReader{content, http.NewResponseController(w).SetWriteDeadline, s.stallTimeout()}, content})
	return nil
}

// deadlineReader extends a deadline of the connection on each read, so that a transfer times out only if it stalls.
type deadlineReader struct {
	source      io.Reader
	setDeadline func(time.Time) error
	timeout     time.Duration
}

func (p *deadlineReader) Read(buffer []byte) (int, error) {
	_ = p.setDeadline(time.Now().Add(p.timeout))
	return p.source.Read(buffer)
}

type lfsError struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
}

func newLFSError(explained *models.Error) *lfsError {
	return &lfsError{present.HTTPStatus(explained.Code), explained.Message}
}

func (s *Server) refuseLFS(w http.ResponseWriter, r *http.Request, err error) {
	refusal := newLFSError(s.explain(w, r, err))
	if refusal.Code == http.StatusUnauthorized {
		challenge(w)
	}
	writeLFSResponse(w, refusal.Code, refusal)
}

func writeLFSResponse[Response any](w http.ResponseWriter, status int, response Response) {
	w.Header().Set("Content-Type", lfsMediaType)
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(response) //nolint:errchkjson // fails only if the client has gone
}
