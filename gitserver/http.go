package gitserver

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/admission"
	"forge/models/platform/errs"
	"forge/models/platform/git"
)

const refsRoute = "info/refs"

// Handles reports whether the request is for one of git's routes, which ServeHTTP answers.
func Handles(r *http.Request) bool {
	_, _, isGit := splitRoute(r.URL.Path)
	_, _, isLFS := splitLFSRoute(r.URL.Path)
	return isGit || isLFS
}

func splitRoute(path string) (repo, route string, ok bool) {
	for _, route := range [...]string{refsRoute, uploadPack, receivePack} {
		if repo, found := strings.CutSuffix(path, route); found && strings.HasSuffix(repo, "/") {
			_, _, ok = splitPath(repo)
			return repo, route, ok
		}
	}
	return "", "", false
}

// ServeHTTP serves git's smart HTTP protocol and Git LFS. It authenticates by token, never by cookie.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Cache-Control", "no-store")
	if path, route, ok := splitLFSRoute(r.URL.Path); ok {
		s.serveLFS(w, r, path, route)
		return
	}
	path, route, _ := splitRoute(r.URL.Path)
	command, mode, method := route, git.Request, http.MethodPost
	if route == refsRoute {
		command, mode, method = r.URL.Query().Get("service"), git.Advertise, http.MethodGet
	}
	if r.Method != method {
		w.Header().Set("Allow", method)
		http.Error(w, "This address takes only "+method+".", http.StatusMethodNotAllowed)
		return
	}
	t, err := s.authorizeHTTP(r, command, path, s.authorize)
	switch {
	case err != nil && mode == git.Request && errs.Explain(err).Code.ServerFault():
		streams := newHTTPStreams(w, r)
		s.refuseInProtocol(w, r, command, err)
		streams.drain()
	case err != nil:
		s.refuse(w, r, err)
	case mode == git.Advertise && command == uploadPack && t.repo.Moved:
		// A redirect is the only way to tell a fetching client the repository's new name. Git follows it and prints the new address.
		http.Redirect(w, r, t.repo.Path()+".git/info/refs?service="+command, http.StatusMovedPermanently)
	case mode == git.Request && r.Header.Get("Content-Type") != "application/x-"+command+"-request":
		// This prevents cross-site requests: an HTML form cannot send this content type with the browser's saved credentials.
		http.Error(w, "Send this request as application/x-"+command+"-request.", http.StatusUnsupportedMediaType)
	default:
		s.exchangeHTTP(w, r, t, mode)
	}
}

type authorizer func(ctx context.Context, actor access.Actor, command, path string) (target, error)

func (s *Server) authorizeHTTP(r *http.Request, command, path string, authorize authorizer) (target, error) {
	actor, err := s.authenticate(r)
	if err != nil {
		return target{}, err
	}
	t, err := authorize(r.Context(), actor, command, path)
	switch {
	case !actor.SignedIn() && (errs.Is(err, models.CodeNotFound) || errs.Is(err, models.CodeUnauthenticated)):
		return target{}, models.Unauthenticated("Sign in with a token as the password. %s", s.core.Accounts.HowToGetToken())
	case err == nil && command != uploadPack && command != receivePack:
		return target{}, models.Forbidden("Forge serves only git's smart HTTP protocol. Use a current git.")
	}
	return t, err
}

func (s *Server) authenticate(r *http.Request) (access.Actor, error) {
	if username, password, ok := r.BasicAuth(); ok && username+password != "" {
		return s.core.Accounts.BasicActor(r.Context(), username, password)
	}
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return s.core.Accounts.TokenActor(r.Context(), token)
	}
	return access.Actor{}, nil
}

func (s *Server) exchangeHTTP(w http.ResponseWriter, r *http.Request, t target, mode git.Mode) {
	w.Header().Set("Content-Type", "application/x-"+t.command+"-result")
	if t.command == receivePack && r.ContentLength == int64(len(flushPacket)) {
		// Before a large push, git tests its credentials with an empty request.
		return
	}
	streams := newHTTPStreams(w, r)
	exchange := git.Exchange{Mode: mode, Protocol: r.Header.Get("Git-Protocol"), Out: streams}
	if mode == git.Advertise {
		w.Header().Set("Content-Type", "application/x-"+t.command+"-advertisement")
		if t.command == receivePack || exchange.Version() != "2" {
			streams.preamble = packet("# service="+t.command+"\n") + flushPacket
		}
	}
	var err error
	if exchange.In, err = streams.body(s.stallTimeout()); err == nil {
		err = explainBusy(t.actor(), admission.Admit(r.Context(), t.actor()))
	}
	if err == nil {
		err = s.serve(r.Context(), t, exchange)
	}
	began := streams.stop()
	exit, gitGaveUp := errors.AsType[*git.ExitError](err)
	switch {
	case err == nil:
	case gitGaveUp && (began || mode == git.Request):
		s.core.Log.InfoContext(r.Context(), "git gave up", "command", t.command, "path", r.URL.Path, "error", exit)
		if !began {
			s.refuse(w, r, models.Invalid("git could not read the request: %s", exit.Stderr))
		}
	case began:
		_ = s.explain(w, r, err) // too late to tell the client
		streams.interrupt()
		return
	case mode == git.Advertise || errs.Is(err, models.CodeInvalid) || errs.Is(err, models.CodeUnauthenticated):
		w.Header().Set("Connection", "close")
		s.refuse(w, r, err)
		streams.interrupt()
		return
	default:
		s.refuseInProtocol(w, r, t.command, err)
	}
	streams.drain()
}

const flushPacket = "0000"

func packet(payload string) string { return fmt.Sprintf("%04x%s", len(payload)+4, payload) }
