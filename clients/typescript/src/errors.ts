// Tells a lost connection from a refusal by the server.

import { Code, ConnectError } from "@connectrpc/connect";

// Connect's transports give a broken connection one of these codes, depending on where it broke.
// For example, a stream that is cut within a message is InvalidArgument.
const CODES_OF_LOST_CONNECTIONS = new Set([
  Code.Aborted,
  Code.Canceled,
  Code.Internal,
  Code.InvalidArgument,
  Code.Unknown,
]);

// Node's codes for a certificate that is not to be trusted.
const UNTRUSTED_CERTIFICATE = /CERT|^UNABLE_TO_VERIFY_LEAF_SIGNATURE$/;

export function invalid(message: string): ConnectError {
  return new ConnectError(message, Code.InvalidArgument);
}

/** Runs `encode`, and reports a value that protobuf cannot encode as InvalidArgument. */
export function checkEncoding<Result>(encode: () => Result): Result {
  try {
    return encode();
  } catch (error) {
    throw ConnectError.from(error, Code.InvalidArgument);
  }
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw ConnectError.from(signal.reason, Code.Canceled);
}

/** Returns a transport's error, with the code Unavailable if the connection failed. */
export function classify(reason: unknown, signal: AbortSignal | undefined): ConnectError {
  if (signal?.aborted) return ConnectError.from(signal.reason, Code.Canceled);
  const error = ConnectError.from(reason);

  // An error that the server sent carries the headers or the trailers of its reply.
  const isFromServer = error.metadata.has("content-type") || error.metadata.has("grpc-status");
  // A gRPC server that is shutting down answers Canceled to the calls that it has not yet started.
  const isRefusal = isFromServer && error.code !== Code.Canceled;
  if (isRefusal || !CODES_OF_LOST_CONNECTIONS.has(error.code)) return error;

  const root = rootCause(error);
  const detail = root instanceof ConnectError ? root.rawMessage : root.message || systemCode(root);
  const code = UNTRUSTED_CERTIFICATE.test(systemCode(root))
    ? Code.Unauthenticated
    : Code.Unavailable;
  return new ConnectError(`the connection failed: ${detail}`, code, undefined, undefined, error);
}

export function isUnavailable(error: unknown): error is ConnectError {
  return error instanceof ConnectError && error.code === Code.Unavailable;
}

/** Whether the request certainly did not arrive. A browser never tells a page that. */
export function wasNeverSent(error: ConnectError): boolean {
  return systemCode(rootCause(error)) === "ECONNREFUSED";
}

function rootCause(error: Error): Error {
  return error.cause instanceof Error ? rootCause(error.cause) : error;
}

function systemCode(error: Error): string {
  return "code" in error && typeof error.code === "string" ? error.code : "";
}
