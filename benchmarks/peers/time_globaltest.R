# Print the seconds that a loop over globaltest takes for one gene's three tests.
if (!requireNamespace("globaltest", quietly = TRUE)) quit(status = 3)
suppressMessages(library(globaltest))
arguments <- commandArgs(trailingOnly = TRUE)
layer <- function(name) {
  table <- read.delim(file.path(arguments[1], paste0(name, ".tsv")), row.names = 1, check.names = FALSE)
  list(chrom = as.character(table$chrom), position = table$position, values = t(as.matrix(table[, -(1:2)])))
}
expression <- layer("expression")
copy_number <- layer("copy_number")
methylation <- layer("methylation")
window <- function(from, gene, width) {
  near <- from$chrom == expression$chrom[gene] & abs(from$position - expression$position[gene]) <= width
  from$values[, near, drop = FALSE]
}
genes <- unique(round(seq(1, length(expression$chrom), length.out = as.integer(arguments[3]))))
inputs <- lapply(genes, function(gene) {
  x <- window(copy_number, gene, 1e6)
  z <- window(methylation, gene, 5e4)
  list(y = expression$values[, gene], sets = list(x, z, cbind(x, z)))
})
test <- function(input, permutations) {
  for (set in input$sets) p.value(gt(input$y, set, model = "linear", permutations = permutations))
}
test(inputs[[1]], 0)
seconds <- system.time(for (input in inputs) test(input, as.integer(arguments[2])))[["elapsed"]]
cat(seconds / length(inputs), "\n")
