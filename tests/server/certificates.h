// TLS files for tests, which openssl makes.
#ifndef ASOF_TESTS_SERVER_CERTIFICATES_H_
#define ASOF_TESTS_SERVER_CERTIFICATES_H_

#include <stdexcept>
#include <string>

#include "tests/support/process.h"
#include "tests/support/scratch.h"

namespace asof::test {

// It signs itself, so it is its own authority.
struct Certificate {
  explicit Certificate(const std::string& names = "IP:127.0.0.1") {
    const Outcome made =
        Process(scratch.path(),
                {"req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes",
                 "-subj", "/CN=test", "-addext", "subjectAltName=" + names, "-keyout", key_file,
                 "-out", file},
                {.program = ASOF_OPENSSL})
            .Finish();
    if (made.status != 0) throw std::runtime_error(made.err);
  }

  const Scratch scratch;
  const std::string file = scratch / "certificate.pem";
  const std::string key_file = scratch / "key.pem";
};

}  // namespace asof::test

#endif  // ASOF_TESTS_SERVER_CERTIFICATES_H_
