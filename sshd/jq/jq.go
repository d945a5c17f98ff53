// Package jq runs the --jq filter of a command, within limits of time, memory and output.
//
// One step of a filter can allocate gigabytes or run for minutes, and Go cannot stop a goroutine.
// So only filters that just select values run in the server. All others run in a short-lived worker process.
package jq

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"time"

	"github.com/itchyny/gojq"

	"forge/models"
	"forge/models/platform/admission"
)

const (
	maxFilterBytes = 8 * models.KiB
	maxOutputBytes = 16 * models.MiB
	maxMemoryBytes = 256 * models.MiB
	maxTime        = 3 * time.Second
	maxWorkers     = 4
	// maxInServerBytes is the largest input that the server decodes itself. Decoding takes many times the input's size in memory.
	maxInServerBytes = 256 * models.KiB

	// maxWorkerWait is a worker's wall-clock timeout. For a worker, maxTime counts CPU time, so that a busy machine does not fail filters.
	maxWorkerWait = 30 * time.Second
)

// simpleFilter matches filters that only select values, such as ".[0].author.login" and ".labels | length".
var simpleFilter = regexp.MustCompile(`^(?:\.[A-Za-z]+|\.?\[-?\d*\]|\.|\s|\||,|length\b)+$`)

// outOfMemory matches the Go runtime's fatal error when the kernel refuses it memory.
var outOfMemory = regexp.MustCompile(`fatal error: .*(?:out of memory|cannot allocate memory|address space)`)

// Check returns an error for a filter that is too long or is not valid jq.
func Check(filter string) error {
	if len(filter) > maxFilterBytes {
		return models.TooLarge("The --jq filter is longer than the limit of %s.", models.FormatBytes(maxFilterBytes))
	}
	_, err := compile(filter)
	return err
}

// Runner limits how many filters run at once.
type Runner struct{ workers *admission.Pool }

// NewRunner returns a Runner. The program must call RunWorker when it is started with WorkerCommand.
func NewRunner() *Runner {
	workers := admission.Capacity{Slots: maxWorkers, PerClient: maxWorkers / 2}
	return &Runner{workers: admission.NewPool("--jq filters", time.Minute, workers, workers)}
}

// Run applies filter to input and returns one result per line: strings without quotes, other values as JSON.
func (r *Runner) Run(ctx context.Context, filter string, input []byte) ([]byte, error) {
	run, limit := evaluate, maxTime
	if !simpleFilter.MatchString(filter) || len(input) > maxInServerBytes {
		release, err := r.workers.AcquireForRequest(ctx)
		if err != nil {
			return nil, err
		}
		defer release()
		run, limit = inWorker, maxWorkerWait
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	results, err := run(ctx, filter, input)
	if err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return nil, errTooSlow()
	}
	return results, err
}

func errTooSlow() error {
	return models.TooLarge("The --jq filter ran past the limit of %s. Pipe --json into your own jq instead.", maxTime)
}

func errTooMuchMemory() error {
	return models.TooLarge("The --jq filter needs more than the limit of %s of memory.", models.FormatBytes(maxMemoryBytes))
}

func inWorker(ctx context.Context, filter string, input []byte) ([]byte, error) {
	program, err := os.Executable()
	if err != nil {
		return nil, err
	}
	// The filter goes on standard input, where other users of the machine cannot see it.
	request, err := json.Marshal(filter)
	if err != nil {
		return nil, err
	}
	var complaint strings.Builder
	worker := exec.CommandContext(ctx, program, WorkerCommand)
	// Limit the worker's threads: each uses address space, above all with cgo, and CPU time.
	worker.Env = []string{"TZ=UTC", "GOMAXPROCS=2", "MALLOC_ARENA_MAX=1"}
	worker.Stdin, worker.Stderr = io.MultiReader(bytes.NewReader(request), bytes.NewReader(input)), &complaint
	results, err := worker.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() == exitRefused {
		return nil, models.Invalid("%s", complaint.String())
	}
	if err != nil && outOfMemory.MatchString(complaint.String()) {
		return nil, errTooMuchMemory()
	}
	if err != nil {
		return nil, fmt.Errorf("jq worker: %w: %.200s", err, complaint.String())
	}
	return results, nil
}

// compile compiles a filter without access to environment variables, modules or further input.
func compile(filter string) (*gojq.Code, error) {
	query, err := gojq.Parse(filter)
	var code *gojq.Code
	if err == nil {
		code, err = gojq.Compile(query)
	}
	if err != nil {
		return nil, models.Invalid("The --jq filter is not valid: %v.", err)
	}
	return code, nil
}

func evaluate(ctx context.Context, filter string, input []byte) ([]byte, error) {
	code, err := compile(filter)
	if err != nil {
		return nil, err
	}
	var document any
	if err := json.Unmarshal(input, &document); err != nil {
		return nil, err
	}
	var lines []byte
	for results := code.RunWithContext(ctx, document); len(lines) <= maxOutputBytes; lines = append(lines, '\n') {
		result, more := results.Next()
		if halt, ok := result.(*gojq.HaltError); !more || ok && halt.Value() == nil {
			return lines, nil
		}
		switch result := result.(type) {
		case error:
			return nil, models.Invalid("The --jq filter failed: %.300s.", result.Error())
		case string:
			lines = append(lines, result...)
		default:
			encoded, err := gojq.Marshal(result)
			if err != nil {
				return nil, err
			}
			lines = append(lines, encoded...)
		}
	}
	return nil, models.TooLarge("The --jq filter printed more than the limit of %s.", models.FormatBytes(maxOutputBytes))
}
