#define CATCH_CONFIG_RUNNER
#include "catch.hpp"

// NOLINTNEXTLINE(bugprone-exception-escape): an error in Catch itself should end the run.
int main(int argc, char** argv) { return Catch::Session().run(argc, argv); }
