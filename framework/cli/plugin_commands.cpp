// plugins and describe: both print what the plugins themselves declare.
#include "base/console.hpp"
#include "base/errors.hpp"
#include "base/text.hpp"
#include "cli/requests.hpp"

namespace spde {
namespace {

using Row = std::vector<std::string>;

std::vector<Row> parameter_rows(const LoadedPlugin& plugin) {
  constexpr std::array types{"number",          "integer",          "boolean",       "text",
                             "list of numbers", "table of numbers", "table of texts"};
  std::vector<Row> rows;
  for (const auto& p : std::span(plugin.declared->parameters, plugin.declared->parameter_count)) {
    rows.push_back({p.name, types.at(p.type - SPDE_REAL),
                    p.fallback != nullptr ? to_inline_toml(default_value(plugin, p)) : "required",
                    p.choices != nullptr ? join(split(p.choices, ' '), ", ") : range_of(p).text(),
                    p.help});
  }
  if (!rows.empty()) rows.insert(rows.begin(), Row{"key", "type", "default", "allowed", "meaning"});
  return rows;
}

std::string with_aliases(const LoadedPlugin& plugin) {
  const auto aliases = split(plugin.declared->aliases, ' ');
  return plugin.name() + (aliases.empty() ? "" : " (" + join(aliases, ", ") + ")");
}

void print_markdown(const LoadedPlugin& plugin) {
  const spde_plugin& declared = *plugin.declared;
  say("\n### {}\n\n{}. Version {}.\n", with_aliases(plugin), declared.summary, declared.version);
  if (!split(declared.manual, '\n').empty()) say("\n```text\n{}\n```\n", declared.manual);
  const auto rows = parameter_rows(plugin);
  for (std::size_t r = 0; r < rows.size(); ++r) {
    std::string line = r == 0 ? "\n|" : "|";
    for (const auto& cell : rows[r]) {
      line += ' ';
      for (const char c : cell) line += c == '|' ? std::string("\\|") : std::string(1, c);
      line += " |";
    }
    say("{}\n{}", line, r == 0 ? "| --- | --- | --- | --- | --- |\n" : "");
  }
}

}  // namespace

int plugins_command(const Options& options) {
  const Registry registry(plugin_folders(options));
  auto plugins = registry.all();
  std::sort(plugins.begin(), plugins.end(), [](const auto& a, const auto& b) {
    return std::pair(a.declared->kind, a.name()) < std::pair(b.declared->kind, b.name());
  });
  if (options.markdown) {
    say("# Plugin reference\n\n");
    say("Generated from the plugins' own declarations by `spde plugins --markdown`.\n");
  }
  std::uint32_t kind = 0;
  for (const auto& plugin : plugins) {
    const bool is_new_kind = std::exchange(kind, plugin.declared->kind) != plugin.declared->kind;
    if (options.names) {
      say("{}\n", plugin.name());
    } else if (options.markdown) {
      if (is_new_kind) say("\n## The {}s\n", kind_name(kind));
      print_markdown(plugin);
    } else {
      if (is_new_kind) say("{}s\n", kind_name(kind));
      say("  {:<44} {}\n", with_aliases(plugin), plugin.declared->summary);
    }
  }
  return exit_done;
}

int describe_command(const Options& options) {
  const Registry registry(plugin_folders(options));
  const LoadedPlugin& plugin = registry.find(0, options.name, "spde describe");
  const spde_plugin& declared = *plugin.declared;
  say("{} {}, version {}\n{}\n\n{}\n", kind_name(declared.kind), with_aliases(plugin),
      declared.version, plugin.path.string(), declared.summary);
  for (const auto& line : split(declared.manual, '\n')) say("  {}\n", line);
  const auto rows = parameter_rows(plugin);
  say("\n{}", rows.empty() ? "It has no parameters.\n" : aligned(rows, "  "));
  return exit_done;
}

}  // namespace spde
