package imports

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"forge/models"
	"forge/models/platform/errs"
	"forge/models/platform/git"
	"forge/models/repos/lfs"
)

const (
	lfsMediaType = "application/vnd.git-lfs+json"
	lfsServer    = "The source's LFS server"
)

// lfsOffer is one object in an LFS batch response.
type lfsOffer struct {
	lfs.Object

	Authenticated bool `json:"authenticated"`
	Actions       struct {
		Download struct {
			Href   string            `json:"href"`
			Header map[string]string `json:"header"`
		} `json:"download"`
	} `json:"actions"`
	Error struct {
		Code    int    `json:"code"` // as in HTTP
		Message string `json:"message"`
	} `json:"error"`
}

// err returns the object's error. A missing or mismatched object is no error: it gets a note, and the import goes on.
func (o lfsOffer) err() error {
	switch code := o.Error.Code; {
	case code == 0, code == http.StatusNotFound, code == http.StatusGone, code == http.StatusUnprocessableEntity:
		return nil
	case code == http.StatusTooManyRequests:
		return models.RateLimited(time.Minute, "%s's rate limit is used up.", lfsServer)
	case code >= http.StatusInternalServerError:
		return models.Unavailable("%s answered %d for the object %.64q: %.200q", lfsServer, code, o.OID, o.Error.Message)
	}
	return models.Forbidden("%s answered %d for the object %.64q: %.200q", lfsServer, o.Error.Code, o.OID, o.Error.Message)
}

// copyLFS downloads the LFS objects that the history points to. Each is stored as it arrives, so a retry skips it.
func (r *run) copyLFS(ctx context.Context) error {
	remote, err := r.remote(ctx)
	if err != nil {
		return err
	}
	ctx, stop := r.untilCancelled(ctx)
	defer stop()
	room := int64(r.p.Limits.ImportBytes)
	return r.lfs.EachReferenced(ctx, r.repo, func(objects []lfs.Object) error {
		held, err := r.lfs.Stored(ctx, r.repo, objects...)
		for object := range held {
			r.entry.Progress.LFSObjects++
			room -= object.Size
		}
		objects = slices.DeleteFunc(objects, func(object lfs.Object) bool { return held[object] })
		if err != nil || len(objects) == 0 {
			return err
		}
		offers, err := r.requestLFSBatch(ctx, remote, objects)
		if err != nil {
			return err
		}
		for _, object := range objects {
			at := slices.IndexFunc(offers, func(offer lfsOffer) bool { return offer.OID == object.OID && offer.Actions.Download.Href != "" })
			if err := r.lfs.CheckUpload(object); err != nil {
				r.note("The LFS object %s was left out. %v", object.OID, err)
				continue
			}
			if at < 0 {
				r.note("The source does not have the LFS object %s.", object.OID)
				continue
			}
			room -= object.Size
			if room < 0 {
				return r.tooLarge("Its LFS objects are")
			}
			if err := r.downloadLFSObject(ctx, remote, object, offers[at]); err != nil {
				return err
			}
		}
		return nil
	})
}

func (r *run) requestLFSBatch(ctx context.Context, remote git.Remote, objects []lfs.Object) ([]lfsOffer, error) {
	ctx, cancel := context.WithTimeout(ctx, time.Duration(remote.StallSeconds)*time.Second)
	defer cancel()
	body, err := json.Marshal(struct {
		Operation string       `json:"operation"`
		Objects   []lfs.Object `json:"objects"`
	}{"download", objects})
	if err != nil {
		return nil, err
	}
	address := strings.TrimSuffix(remote.URL.String(), ".git") + ".git/info/lfs/objects/batch"
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Accept", lfsMediaType)
	request.Header.Set("Content-Type", lfsMediaType)
	if remote.Token != "" {
		request.SetBasicAuth(tokenUser, remote.Token)
	}
	content, err := r.doLFSRequest(request)
	if errs.Is(err, models.CodeNotFound) {
		return nil, nil // the server has no LFS support
	}
	if err != nil {
		return nil, err
	}
	defer func() { _ = content.Close() }()
	var answer struct {
		Objects []lfsOffer `json:"objects"`
	}
	if err := json.NewDecoder(io.LimitReader(content, 4*models.MiB)).Decode(&answer); err != nil {
		return nil, connectionError(lfsServer, err)
	}
	for _, offer := range answer.Objects {
		if err := offer.err(); err != nil {
			return nil, err
		}
	}
	return answer.Objects, nil
}

func (r *run) downloadLFSObject(ctx context.Context, remote git.Remote, object lfs.Object, offer lfsOffer) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, offer.Actions.Download.Href, nil)
	if err != nil {
		return models.Invalid("%s named no valid URL for the object %s.", lfsServer, object.OID)
	}
	own := sameOrigin(request.URL, remote.URL)
	if remote.Token != "" && own && !offer.Authenticated {
		request.SetBasicAuth(tokenUser, remote.Token)
	}
	for name, value := range offer.Actions.Download.Header {
		request.Header.Set(name, value)
	}
	content, err := r.doLFSRequest(request)
	if errs.Is(err, models.CodeNotFound) {
		r.note("The source does not have the LFS object %s.", object.OID)
		return nil
	}
	if err != nil {
		return err
	}
	defer func() { _ = content.Close() }()
	timeout := time.Duration(remote.StallSeconds) * time.Second
	watched := stallTimeoutReader{content, timeout, time.AfterFunc(timeout, cancel)}
	defer watched.timer.Stop()
	err = r.lfs.PutImported(ctx, r.repo, object, watched)
	if errs.Is(err, models.CodeInvalid) {
		return models.Unavailable("The LFS object %s came incomplete or damaged.", object.OID)
	}
	if err != nil {
		return err
	}
	r.entry.Progress.LFSObjects++
	return r.resetSlowdowns(ctx)
}

func (r *run) doLFSRequest(request *http.Request) (io.ReadCloser, error) {
	if err := r.checkStillRunning(request.Context()); err != nil {
		return nil, err
	}
	response, err := r.web.Do(request)
	if err != nil {
		return nil, connectionError(lfsServer, err)
	}
	if err = checkResponse(lfsServer, response); err == nil {
		return response.Body, nil
	}
	if errs.Is(err, models.CodeUnauthenticated) {
		// CodeUnauthenticated would end the whole import. Only a refusal by GitHub's API should do that, so fail just this repository.
		return nil, models.Forbidden("%s wants a token that can read this repository.", lfsServer)
	}
	return nil, err
}

// stallTimeoutReader resets its timer before each read. The timer cancels a download that has stalled.
type stallTimeoutReader struct {
	content io.Reader
	timeout time.Duration
	timer   *time.Timer
}

func (w stallTimeoutReader) Read(p []byte) (int, error) {
	w.timer.Reset(w.timeout)
	return w.content.Read(p)
}
