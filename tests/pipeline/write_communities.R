# Writes each data frame in the folder (NAME.in) in the ways that R users do, as NAME.<way>.
folder <- commandArgs(TRUE)[1]
options(width = 10000, max.print = 1e6)
ways <- list(
  r_csv = function(d, f) write.csv(d, f),
  r_csv2 = function(d, f) write.csv2(d, f, row.names = FALSE),
  r_table = function(d, f) write.table(d, f),
  r_tsv = function(d, f) write.table(d, f, sep = "\t", quote = FALSE, row.names = FALSE),
  r_print = function(d, f) writeLines(capture.output(print(d)), f)
)
for (file in list.files(folder, "\\.in$", full.names = TRUE)) {
  d <- read.csv(file)
  for (way in names(ways)) ways[[way]](d, sub("in$", way, file))
  if (grepl("wide", basename(file))) {  # as vegan wants it, with the sites as row names
    write.csv(data.frame(d[-1], row.names = d[[1]]), sub("in$", "r_vegan", file))
  }
}
