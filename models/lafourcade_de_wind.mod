// Lafourcade and De Wind: the Dutch economy with four stochastic trends and a Eurozone block, on simulated data.
//
// "Taking Trends Seriously in DSGE Models: An Application to the Dutch Economy", chapter 7 of De Wind's dissertation.
// Variables are percent deviations from their stochastic trends, relative prices are over the GDP deflator, and
// numbers in brackets are the chapter's equations. The shock sizes of its table 7.4 are multiplied by 100 to match.
// It prints no domestic estimates, so those parameters stand at their prior means, and the data are simulated from
// this file (data/README.md).
//
//   dsgec smooth lafourcade_de_wind.mod --cumulate output_growth --groups default    output as trend and cycle
//   dsgec estimate lafourcade_de_wind.mod -D eurozone                                the Eurozone block alone (7.F)
//
// Corrections:
// - Lagged capital in (7.33) lacks the trend's growth, and capital services are not defined. (7.52) has lagged
//   foreign output for domestic output, (7.58) the investment shifter for that of consumption, and the lagged debt
//   in (7.59) lacks its steady state. Mark-ups are epsilon/(epsilon - 1).
// - Output drifts with hours plus wages, 0.50 percent, where table 7.1 has 0.55.
// - The shares 0.3 and 0.4 are home biases, as in table 7.2 and the equations. The text calls them import shares.
// - With the printed transfer rule, 0.0005, public debt explodes. It is 0.5 here; only debt and transfers feel it.
// - Table 7.6 gives the interest elasticity a prior mean of -0.2, at which there is no stable solution. It is 0.2
//   here, like the posterior's sign. That table's shock sizes are read as percent.
// Choices where the chapter is silent:
// - The preference and investment-import shocks have no priors and are off, which leaves its 17 shocks.
// - Importers of investment goods set prices as importers of consumption goods do. The premium shock loads with one.
// - The bundles' shifters have no cycle. The relative price of investment therefore has one, through imports, though
//   section 7.B.3 speaks of holding it at its trend.
// - Trade's excess trends are drifts in the observation equations.

var
    y               $y$             (long_name='Output')
    c               $C$             (long_name='Consumption')
    invest          $I$             (long_name='Investment')
    k               $K$             (long_name='Installed capital')
    k_used          $K^s$           (long_name='Capital services')
    u               $U$             (long_name='Capital utilisation')
    q               $Q$             (long_name='Value of capital')
    rk              $r^k$           (long_name='Rental rate of capital')
    u_c             $x$             (long_name='Marginal utility of consumption net of habit')
    xi              $\Xi$           (long_name='Marginal utility of income')
    premium         $H$             (long_name='Bond premium')
    l               $L$             (long_name='Hours')
    employment      $\Psi$          (long_name='Employment')
    w               $w$             (long_name='Real wage')
    w_household     $w^h$           (long_name='Real wage that households ask')
    mc              $mc$            (long_name='Real marginal cost')
    x               $X$             (long_name='Exports')
    m               $M$             (long_name='Imports')
    c_home          $C^d$           (long_name='Consumption of domestic goods')
    c_import        $C^m$           (long_name='Consumption of imported goods')
    i_home          $I^d$           (long_name='Investment in domestic goods')
    i_import        $I^m$           (long_name='Investment in imported goods')
    foreign_debt    $b^f$           (long_name='Net foreign debt over output')
    debt            $b$             (long_name='Public debt over output')
    transfers       $T$             (long_name='Transfers over output')
    p_c             $p^c$           (long_name='Relative price of consumption')
    p_i             $p^i$           (long_name='Relative price of investment')
    p_cm            $p^{c,m}$       (long_name='Relative price of imported consumption goods')
    p_im            $p^{i,m}$       (long_name='Relative price of imported investment goods')
    p_x             $p^x$           (long_name='Relative price of exports')
    p_f             $p^f$           (long_name='Relative Eurozone price level')
    infl            $\pi$           (long_name='Inflation')
    infl_w          $\pi^w$         (long_name='Wage inflation')
    infl_c          $\pi^c$         (long_name='Consumer price inflation')
    infl_cm         $\pi^{c,m}$     (long_name='Inflation of imported consumption goods')
    infl_im         $\pi^{i,m}$     (long_name='Inflation of imported investment goods')
    infl_x          $\pi^x$         (long_name='Inflation of exports')

    euro_gap        $\tilde y$      (long_name='Eurozone output gap')
    euro_potential  $y^p$           (long_name='Eurozone potential output')
    euro_y          $y^f$           (long_name='Eurozone output')
    euro_infl       $\pi^f$         (long_name='Eurozone inflation')
    r               $R$             (long_name='Nominal interest rate')
    euro_demand     $\varepsilon^y$   (long_name='Eurozone demand disturbance')
    euro_supply     $\varepsilon^\pi$ (long_name='Eurozone supply disturbance')

@#define disturbances = ["technology", "spending", "investment", "premium", "price", "wage", "export_price", "import_price"]
    v_technology    $a$                 (long_name='Cyclical technology')
    v_spending      $g$                 (long_name='Government spending over output')
    v_investment    $\mu$               (long_name='Cyclical investment technology')
    v_premium       $\varepsilon^b$     (long_name='Bond premium disturbance')
    v_price         $\varepsilon^p$     (long_name='Elasticity of demand for goods')
    v_wage          $\varepsilon^w$     (long_name='Elasticity of demand for labour')
    v_export_price  $\varepsilon^x$     (long_name='Elasticity of demand for exports')
    v_import_price  $\varepsilon^{c,m}$ (long_name='Elasticity of demand for imported consumption goods')
    v_exports       $\varepsilon^{nf}$  (long_name='Export demand disturbance')

    output_growth        $\Delta y^{obs}$     (long_name='Output growth')
    consumption_growth   $\Delta C^{obs}$     (long_name='Consumption growth')
    investment_growth    $\Delta I^{obs}$     (long_name='Investment growth')
    export_growth        $\Delta X^{obs}$     (long_name='Export growth')
    import_growth        $\Delta M^{obs}$     (long_name='Import growth')
    employment_growth    $\Delta E^{obs}$     (long_name='Employment growth')
    wage_growth          $\Delta w^{obs}$     (long_name='Real wage growth')
    spending_share       $g^{obs}$            (long_name='Government spending, percent of output')
    inflation            $\pi^{obs}$          (long_name='GDP deflator inflation')
    investment_inflation $\pi^{i,obs}$        (long_name='Investment deflator inflation')
    export_inflation     $\pi^{x,obs}$        (long_name='Export deflator inflation')
    euro_growth          $\Delta y^{f,obs}$   (long_name='Eurozone output growth')
    euro_inflation       $\pi^{f,obs}$        (long_name='Eurozone GDP deflator inflation')
    interest_rate        $R^{obs}$            (long_name='Short-term interest rate')
;

varexo
    e_trend_technology $\upsilon^A$       (long_name='Permanent technology shock')
    e_trend_investment $\upsilon^\Gamma$  (long_name='Permanent shock to the price of investment')
    e_trend_labour     $\upsilon^\varphi$ (long_name='Permanent shock to the disutility of work')
    e_trend_euro       $\upsilon^{yf}$    (long_name='Permanent shock to Eurozone output')
    e_technology       $\upsilon^a$       (long_name='Technology shock')
    e_spending         $\upsilon^g$       (long_name='Spending shock')
    e_investment       $\upsilon^\mu$     (long_name='Investment shock')
    e_premium          $\upsilon^b$       (long_name='Bond premium shock')
    e_price            $\upsilon^p$       (long_name='Shock that lowers the price mark-up')
    e_wage             $\upsilon^w$       (long_name='Shock that lowers the wage mark-up')
    e_export_price     $\upsilon^x$       (long_name='Shock that lowers the export mark-up')
    e_import_price     $\upsilon^{c,m}$   (long_name='Shock that lowers the import mark-up')
    e_exports          $\upsilon^{nf}$    (long_name='Export demand shock')
    e_euro_demand      $\upsilon^y$       (long_name='Eurozone demand shock')
    e_euro_supply      $\upsilon^\pi$     (long_name='Eurozone supply shock')
    e_euro_potential   $\upsilon^{yp}$    (long_name='Eurozone potential output shock')
    e_policy           $\upsilon^r$       (long_name='Monetary policy shock')
;

parameters
    drift_hours      $\gamma_L$        (long_name='Trend growth of hours, percent a quarter')
    drift_wage       $\gamma_w$        (long_name='Trend growth of real wages')
    drift_p_i        $\gamma_\Gamma$   (long_name='Trend growth of the relative price of investment')
    drift_euro       $\gamma_{yf}$     (long_name='Trend growth of Eurozone output')
    drift_imports    $\gamma_M$        (long_name='Trend growth of imports')
    drift_exports    $\gamma_X$        (long_name='Trend growth of exports')
    mean_inflation   $\pi_*$           (long_name='Steady-state inflation')
    mean_infl_x      $\pi^X_*$         (long_name='Steady-state inflation of exports')
    mean_rate        $R_*$             (long_name='Steady-state interest rate')
    alpha            $\alpha$          (long_name='Capital share')
    beta             $\beta$           (long_name='Discount factor')
    i_y              $I_*/y_*$         (long_name='Investment over output')
    i_c              $\rho$            (long_name='Investment over consumption')
    g_y              $g_*$             (long_name='Government spending over output')
    debt_y           $b_*$             (long_name='Steady-state public debt over output')
    tax_c            $\tau^c$          (long_name='Tax rate on consumption')
    tax_w            $\tau^w$          (long_name='Tax rate on wages')
    tax_k            $\tau^k$          (long_name='Tax rate on capital income')
    transfer_rule    $\varepsilon_T$   (long_name='Debt elasticity of transfers')
    home_c           $n_c$             (long_name='Home bias in consumption')
    home_i           $n_i$             (long_name='Home bias in investment')
    epsilon_w        $\epsilon_w$      (long_name='Substitution between kinds of labour')
    epsilon_p        $\epsilon_p$      (long_name='Substitution between goods: domestic, exported or imported')
    epsilon_bundle   $\epsilon_b$      (long_name='Substitution between domestic and imported goods')
    eta              $\eta$            (long_name='Inverse Frisch elasticity')

    habit            $\lambda$         (long_name='Habit in consumption')
    utilisation_cost $\Phi_{uu}$       (long_name='Capital utilisation cost')
    adjustment_cost  $z_I^2 S_{zz}$    (long_name='Investment adjustment cost')
    premium_slope    $a_{h,b}$         (long_name='Debt elasticity of the bond premium')
    epsilon_f        $\epsilon_f$      (long_name='Price elasticity of export demand')
    calvo_p          $\zeta_p$         (long_name='Price stickiness')
    calvo_w          $\zeta_w$         (long_name='Wage stickiness')
    calvo_e          $\zeta_e$         (long_name='Employment stickiness')
    calvo_x          $\zeta_x$         (long_name='Export price stickiness')
    calvo_m          $\zeta_{c,m}$     (long_name='Import price stickiness')
    index_p          $\iota_p$         (long_name='Price indexation')
    index_w          $\iota_w$         (long_name='Wage indexation')
    index_x          $\iota_x$         (long_name='Export price indexation')
    index_m          $\iota_{c,m}$     (long_name='Import price indexation')
    rho_technology   $\rho_a$          (long_name='Persistence of cyclical technology')
    rho_spending     $\rho_g$          (long_name='Persistence of spending')
    rho_investment   $\rho_\mu$        (long_name='Persistence of cyclical investment technology')
    rho_premium      $\rho_b$          (long_name='Persistence of the premium disturbance')
    rho_price        $\rho_p$          (long_name='Persistence of the price mark-up')
    rho_wage         $\rho_w$          (long_name='Persistence of the wage mark-up')
    rho_export_price $\rho_x$          (long_name='Persistence of the export mark-up')
    rho_import_price $\rho_{c,m}$      (long_name='Persistence of the import mark-up')
    rho_exports      $\rho_{nf}$       (long_name='Persistence of export demand')
    ma_exports       $\theta_{nf}$     (long_name='Moving average term of export demand')

    forward_gap      $\alpha_y$        (long_name='Weight of the expected Eurozone output gap')
    forward_infl     $\alpha_\pi$      (long_name='Weight of expected Eurozone inflation')
    phi_y            $\phi_y$          (long_name='Interest elasticity of the Eurozone output gap')
    phi_pi           $\phi_\pi$        (long_name='Slope of the Eurozone Phillips curve')
    rule_inflation   $\kappa$          (long_name='Policy response to expected inflation')
    rule_gap         $\gamma$          (long_name='Policy response to the expected output gap')
    rule_smoothing   $\rho_r$          (long_name='Interest rate smoothing')
    rho_euro_demand  $\rho_y$          (long_name='Persistence of Eurozone demand')
    rho_euro_supply  $\rho_\pi$        (long_name='Persistence of Eurozone supply')
    rho_potential    $\varrho$         (long_name='Persistence of Eurozone potential output')
;

// Tables 7.1 and 7.2.
drift_hours = 0.2;      drift_wage = 0.3;       drift_p_i = -0.19;      drift_euro = 0.42;
drift_imports = 1.28;   drift_exports = 1.33;   mean_inflation = 0.48;  mean_infl_x = 0.15;     mean_rate = 0.48;
alpha = 0.48;           beta = 0.985;           i_y = 0.21;             i_c = 0.43;             g_y = 0.23;
debt_y = 0.6;           tax_c = 0.11;           tax_w = 0.34;           tax_k = 0.22;           transfer_rule = 0.5;
home_c = 0.3;           home_i = 0.4;           eta = 2;
epsilon_w = 21;         epsilon_p = 11;         epsilon_bundle = 6;

// Prior means (tables 7.3 and 7.4).
habit = 0.5;            utilisation_cost = 0.1; adjustment_cost = 20;   premium_slope = 0.1;    epsilon_f = 1.5;
calvo_p = 0.5;          calvo_w = 0.5;          calvo_e = 0.5;          calvo_x = 0.5;          calvo_m = 0.5;
index_p = 0;            index_w = 0;            index_x = 0;            index_m = 0;
rho_exports = 0;        ma_exports = 0;
@#for name in disturbances
rho_@{name} = 0;
@#endfor

// Posterior means (table 7.6).
forward_gap = 0.39;     forward_infl = 0.74;    phi_y = 0.23;           phi_pi = 0.02;
rule_inflation = 1.85;  rule_gap = 0.45;        rule_smoothing = 0.79;
rho_euro_demand = 0.53; rho_euro_supply = -0.35; rho_potential = 0.98;

model(linear);
    // The balanced growth path (appendix 7.D), as gross growth rates and shares of output.
    # drift = drift_hours + drift_wage;
    # growth_k = exp((drift - drift_p_i)/100);
    # growth_c = exp((drift + i_c*drift_p_i)/100);
    # net_rental = (growth_k/beta - 1)/(1 - tax_k);
    # delta = (i_y*net_rental - alpha*(growth_k - 1))/(alpha - i_y);
    # rental = net_rental + delta;
    # i_k = 1 - (1 - delta)/growth_k;
    # markup = epsilon_p/(epsilon_p - 1);
    # c_y = i_y/i_c;
    # x_y = 1 - g_y - home_c*c_y - home_i*i_y;
    # m_y = (1 - home_c)*c_y + (1 - home_i)*i_y;
    # foreign_debt_y = (markup*x_y - m_y/markup)/(1/beta - 1);
    # transfers_y = tax_c*c_y + tax_w*(1 - alpha) + tax_k*alpha*net_rental/rental - g_y - (1/beta - 1)*debt_y;

    // The surprise in the growth of each trend (7.69 to 7.80).
    # z_w = (e_trend_technology - alpha*e_trend_investment)/(1 - alpha);
    # z_l = -e_trend_labour/(1 + eta);
    # z_y = z_l + z_w;
    # z_k = z_y - e_trend_investment;
    # z_c = z_y + i_c*e_trend_investment;
    # z_pf = (z_y - e_trend_euro)/epsilon_f;

@#for sector in ["p", "w", "e", "x", "m"]
    # slope_@{sector} = (1 - calvo_@{sector})*(1 - beta*calvo_@{sector})/calvo_@{sector};
@#endfor
    # debt_growth = r(-1) + premium(-1) - infl - z_y + y(-1);

    [name='Capital accumulation (7.33)']
    k = (1 - i_k)*(k(-1) - z_k) + i_k*(v_investment + invest);
    [name='Marginal utility of income (7.34)']
    xi + p_c = (growth_c*u_c - beta*habit*u_c(+1))/(growth_c - beta*habit);
    [name='Marginal utility of consumption (7.35)']
    -u_c = (growth_c*c - habit*(c(-1) - z_c))/(growth_c - habit);
    [name='Euler equation for bonds (7.36)']
    xi - xi(+1) = r - infl(+1) + premium;
    [name='Bond premium (7.37)']
    premium = premium_slope*foreign_debt + v_premium;
    [name='Investment (7.38)']
    q + v_investment - p_i = adjustment_cost*(invest - invest(-1) + z_k - beta*(invest(+1) - invest));
    [name='Labour supply (7.39)']
    eta*l = xi + w_household;
    [name='Utilisation (7.40)']
    (1 - tax_k)*rental*(rk - p_i) = utilisation_cost*u;
    [name='Value of capital (7.41)']
    xi - xi(+1) = beta/growth_k*((1 - delta)*q(+1) + (1 - tax_k)*rental*rk(+1) + delta*tax_k*p_i(+1)) - q;
    [name='Wage Phillips curve (7.42)']
    infl_w - index_w*infl_w(-1) = beta*(infl_w(+1) - index_w*infl_w) + slope_w*(w_household - w - v_wage/(epsilon_w - 1));
    [name='Employment (7.43)']
    employment - employment(-1) + z_l = beta*(employment(+1) - employment) + slope_e*(l - employment);
    [name='Production (7.44)']
    y/markup = v_technology + alpha*(k_used - z_k) + (1 - alpha)*l;
    [name='Capital services']
    k_used = u + k(-1);
    [name='Factor demand (7.45)']
    rk + k_used - w - l = z_k;
    [name='Marginal cost (7.46)']
    mc = alpha*rk + (1 - alpha)*w - v_technology;
    [name='Price Phillips curve (7.47)']
    infl - index_p*infl(-1) = beta*(infl(+1) - index_p*infl) + slope_p*(mc - v_price/(epsilon_p - 1));

    [name='Prices of imported consumption goods (7.48)']
    infl_cm - index_m*infl_cm(-1) = beta*(infl_cm(+1) - index_m*infl_cm)
                                    + slope_m*(p_f - p_cm - v_import_price/(epsilon_p - 1));
    [name='Prices of imported investment goods (7.49)']
    infl_im - index_m*infl_im(-1) = beta*(infl_im(+1) - index_m*infl_im) + slope_m*(p_f - p_im);
    [name='Export demand (7.50)']
    x = -epsilon_f*(p_x - p_f) + euro_y + v_exports;
    [name='Export prices (7.51)']
    infl_x - index_x*infl_x(-1) = beta*(infl_x(+1) - index_x*infl_x) - slope_x*(p_x + v_export_price/(epsilon_p - 1));
    [name='Balance of payments (7.52)']
    foreign_debt + y = (foreign_debt(-1) + debt_growth)/beta
                       - (markup*x_y*(p_x + x) - m_y/markup*(p_f + m))/foreign_debt_y;
    [name='Demand for domestic investment goods (7.53)']
    i_home = p_i + invest + (1 - home_i)*(epsilon_bundle - 1)*p_im;
    [name='Demand for imported investment goods (7.54)']
    i_import + p_im = p_i + invest - home_i*(epsilon_bundle - 1)*p_im;
    [name='Price of investment (7.55)']
    p_i = (1 - home_i)*p_im;
    [name='Demand for domestic consumption goods (7.56)']
    c_home = p_c + c + (1 - home_c)*(epsilon_bundle - 1)*p_cm;
    [name='Demand for imported consumption goods (7.57)']
    c_import + p_cm = p_c + c - home_c*(epsilon_bundle - 1)*p_cm;
    [name='Price of consumption (7.58)']
    p_c = (1 - home_c)*p_cm;

    [name='Government budget (7.59)']
    debt_y*(debt + y) = debt_y*(debt(-1) + debt_growth)/beta + g_y*(y + v_spending) + transfers_y*(y + transfers)
                        - tax_k*alpha/rental*(rental*(rk + u) - delta*p_i + net_rental*(k(-1) - z_k))
                        - tax_w*(1 - alpha)*(w + l) - tax_c*c_y*(p_c + c);
    [name='Transfer rule (7.60)']
    transfers = -transfer_rule*debt(-1);
    [name='Domestic goods market (7.61)']
    (1 - g_y)*y = home_c*c_y*c_home + home_i*i_y*i_home + g_y*v_spending + x_y*x + (1 - tax_k)*alpha*u;
    [name='Imports (7.62)']
    m_y*m = (1 - home_c)*c_y*c_import + (1 - home_i)*i_y*i_import;

    // Inflation rates (7.64 to 7.68).
    infl_w = infl + w - w(-1) + z_w;
    infl_c = infl + p_c - p_c(-1) - i_c*e_trend_investment;
    infl_im = infl + p_im - p_im(-1) + z_pf;
    infl_cm = infl + p_cm - p_cm(-1) + z_pf;
    euro_infl = infl + p_f - p_f(-1) + z_pf;
    infl_x = infl + p_x - p_x(-1);

    [name='Eurozone IS curve (7.92)']
    euro_gap = forward_gap*euro_gap(+1) + (1 - forward_gap)*euro_gap(-1) - phi_y*(r - euro_infl(+1)) + euro_demand;
    [name='Eurozone Phillips curve (7.93)']
    euro_infl = forward_infl*euro_infl(+1) + (1 - forward_infl)*euro_infl(-1) + phi_pi*euro_gap + euro_supply;
    [name='Monetary policy (7.94)']
    r = rule_smoothing*r(-1) + (1 - rule_smoothing)*(rule_inflation*euro_infl(+1) + rule_gap*euro_gap(+1)) + e_policy;
    [name='Eurozone output (7.96)']
    euro_y = euro_potential + euro_gap;

    // Disturbances (7.81 to 7.100).
    euro_potential = rho_potential*euro_potential(-1) + e_euro_potential;
    euro_demand = rho_euro_demand*euro_demand(-1) + e_euro_demand;
    euro_supply = rho_euro_supply*euro_supply(-1) + e_euro_supply;
    v_exports = rho_exports*v_exports(-1) + e_exports + ma_exports*e_exports(-1);
@#for name in disturbances
    v_@{name} = rho_@{name}*v_@{name}(-1) + e_@{name};
@#endfor

    // Measurement (7.E.10): growth is the change in the cycle, the surprise in the trend, and the drift.
    output_growth = y - y(-1) + z_y + drift;
    consumption_growth = c - c(-1) + z_c + drift + i_c*drift_p_i;
    investment_growth = invest - invest(-1) + z_k + drift - drift_p_i;
    export_growth = x - x(-1) + z_y + drift_exports;
    import_growth = m - m(-1) + z_y - z_pf + drift_imports;
    employment_growth = employment - employment(-1) + z_l + drift_hours;
    wage_growth = w - w(-1) + z_w + drift_wage;
    euro_growth = euro_y - euro_y(-1) + e_trend_euro + drift_euro;
    spending_share = g_y*(100 + v_spending);
    inflation = infl + mean_inflation;
    investment_inflation = infl + p_i - p_i(-1) + e_trend_investment + mean_inflation + drift_p_i;
    export_inflation = infl_x + mean_infl_x;
    euro_inflation = euro_infl + mean_inflation;
    interest_rate = r + mean_rate;
end;

shocks;
@#for name in ["technology", "investment", "labour", "euro"]
    var e_trend_@{name}; stderr 0.1;
@#endfor
@#for name in disturbances - ["investment"] + ["exports"]
    var e_@{name};       stderr 1;
@#endfor
    var e_investment;     stderr 100;
    var e_euro_demand;    stderr 0.02;
    var e_euro_supply;    stderr 0.04;
    var e_euro_potential; stderr 0.06;
    var e_policy;         stderr 0.04;
end;

shock_groups;
    'Domestic trends' = e_trend_technology, e_trend_investment, e_trend_labour;
    'Technology' = e_technology, e_investment;
    'Mark-ups' = e_price, e_wage;
    'Demand' = e_spending, e_premium;
    'Trade' = e_exports, e_export_price, e_import_price;
    'Eurozone' = e_trend_euro, e_euro_demand, e_euro_supply, e_euro_potential, e_policy;
end;

// The chapter's priors: shape, mean, standard deviation. A cut-off normal has its start and bounds first, and the
// mean and standard deviation from before the cut.
@#ifdef eurozone
estimated_params;
    forward_gap,                normal_pdf, 0.5,  0.2;
    forward_infl,               normal_pdf, 0.5,  0.2;
    phi_y,                      normal_pdf, 0.2,  0.1;
    phi_pi,                     normal_pdf, 0.03, 0.01;
    rule_inflation,             normal_pdf, 2,    0.5;
    rule_gap,                   normal_pdf, 1,    0.4;
    rule_smoothing,             normal_pdf, 0.8,  0.1;
    rho_euro_demand,            normal_pdf, 0,    0.4;
    rho_euro_supply,            normal_pdf, 0,    0.4;
    rho_potential,              beta_pdf,   0.95, 0.03;
@#for name in ["policy", "euro_demand", "euro_supply", "euro_potential"]
    stderr e_@{name}, inv_gamma_pdf, 0.001, inf;
@#endfor
end;

estimated_params_init(use_calibration);
end;

varobs euro_growth euro_inflation interest_rate;
@#else
estimated_params;
    habit,                       beta_pdf,      0.5, 0.2;
    utilisation_cost,            inv_gamma_pdf, 0.1, 1;
    adjustment_cost, 20, 0, inf, normal_pdf,    20,  20;
    premium_slope,               inv_gamma_pdf, 0.1, 1;
    epsilon_f,                   normal_pdf,    1.5, 0.5;
@#for sector in ["p", "w", "e", "x", "m"]
    calvo_@{sector},             beta_pdf,      0.5, 0.2;
@#endfor
@#for sector in ["p", "w", "x", "m"]
    index_@{sector}, 0, -1, 1,   normal_pdf,    0,   0.5;
@#endfor
@#for name in disturbances + ["exports"]
    rho_@{name}, 0, -1, 1,       normal_pdf,    0,   1;
@#endfor
    ma_exports, 0, -1, 1,        normal_pdf,    0,   0.3;
@#for name in disturbances - ["investment"] + ["exports"]
    stderr e_@{name},            inv_gamma_pdf, 1,   10;
@#endfor
    stderr e_investment,         inv_gamma_pdf, 100, 10;
@#for name in ["technology", "investment", "labour", "euro"]
    stderr e_trend_@{name},      inv_gamma_pdf, 0.1, 1;
@#endfor
end;

varobs output_growth consumption_growth investment_growth export_growth import_growth employment_growth wage_growth
       spending_share inflation investment_inflation export_inflation euro_growth euro_inflation interest_rate;
@#endif

estimation(datafile='data/dutch_simulated.csv', mh_replic=50000, mh_nblocks=2);
